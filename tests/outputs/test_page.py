import base64
import re
import xml.etree.ElementTree as ET

from uwbloc.outputs import plots
from uwbloc.outputs.page import NO_VALUE, Page, number

NAMES = ["<b>&amp;", r"$\nothing$", "_hidden", "主持人"]


def test_text_stays_text_in_every_block():
    text = '<i class="x">'
    page = Page(text, text)
    for add in (page.section, page.section, page.section, page.heading, page.paragraph, page.notice, page.code):
        add(text)
    page.headline([(text, text)])
    page.table([text], [[text]], text)
    with plots.new_figure() as (figure, _):
        page.figure(figure, text)
    assert "<i " not in page.html()
    assert page.html().count("&lt;i class=&#34;x&#34;&gt;") == 20


def test_names_in_a_plot_are_shown_as_typed():
    page = Page("names")
    with plots.new_figure() as (figure, (axes,)):
        for name in NAMES:
            axes.plot([0, 1], label=plots.literal(name))
        axes.legend()
    page.figure(figure, "")
    svg = ET.fromstring(base64.b64decode(re.search('base64,([^"]*)', page.html())[1]))
    assert set(NAMES) <= {text.strip() for text in svg.itertext()}


def test_numbers_have_no_negative_zero_and_no_nan():
    assert [number(-1e-9), number(float("nan")), number(1.256, 2, "m")] == ["0.000", NO_VALUE, "1.26 m"]
