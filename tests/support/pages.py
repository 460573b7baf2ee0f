"""Reading a report back."""

import base64
import xml.etree.ElementTree as ET
from html.parser import HTMLParser


class Report(HTMLParser):
    """The page as a browser would take it apart."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts, self._tables = set(), [], {}, []
        self._open = None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self._open = tag
        self.links += [value for key, value in attrs if key in {"src", "srcset", "href"}]
        if tag == "table":
            self._tables.append([])
        elif tag == "tr":
            self._tables[-1].append([])
        elif tag in {"td", "th"}:
            self._tables[-1][-1].append("")

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        self.texts.setdefault(self._open, []).append(data)
        if self._open in {"td", "th"}:
            self._tables[-1][-1][-1] += data

    def column(self, name, beside=None):
        header, *rows = next(table for table in self._tables if {name, beside or name} <= set(table[0]))
        return [row[header.index(name)] for row in rows]

    def numbers(self, name, beside=None):
        return [float(cell.rstrip("%")) for cell in self.column(name, beside)]

    @property
    def prose(self):
        return " ".join(self.texts["p"])

    def plots(self):
        return [ET.fromstring(base64.b64decode(link.partition(",")[2])) for link in self.links if link[0] != "#"]
