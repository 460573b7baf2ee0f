"""The live page: its server, its files in `static/`, and what feeds it where there is no ROS."""
