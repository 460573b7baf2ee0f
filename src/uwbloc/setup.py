"""The colcon build of the library. pip builds the same package from pyproject.toml at the repository's root."""

from setuptools import find_namespace_packages, setup

setup(
    name="uwbloc",
    version="0.1.0",
    packages=find_namespace_packages(include=["uwbloc*"], exclude=["*.__pycache__"]),
    package_data={"": ["py.typed", "*.css", "*.html", "*.j2", "*.js", "*.json", "*.svg", "*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/uwbloc"]),
        ("share/uwbloc", ["package.xml"]),
    ],
    entry_points={"console_scripts": ["uwbloc = uwbloc.cli:main"]},
    zip_safe=False,
)
