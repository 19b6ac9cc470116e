"""Reads a report back, with libraries that had no part in writing it."""

from html.parser import HTMLParser

import openpyxl


def sheets_of(path):
    """Each sheet's rows, as dicts by title. That of About is a list of pairs."""
    sheets = {}
    for sheet in openpyxl.load_workbook(path):
        titles, *rows = sheet.values
        sheets[sheet.title] = (
            rows[1:] if sheet.title == "About" else [dict(zip(titles, row, strict=True)) for row in rows]
        )
    return sheets


class Page(HTMLParser):
    """Has the page's `text`, its `tags` with their attributes, and its `tables` by the names of their sheets."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self._cells, self._within = [], "", {}, None
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(self.text.split())
        self.tables = {
            name: [dict(zip(titles, row, strict=True)) for row in rows] for name, (titles, *rows) in self._cells.items()
        }

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._within = tag
        if tag == "table":
            self._rows = self._cells[dict(attributes)["data-sheet"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("th", "td"):
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        self._within, self.text = None, self.text + " "

    def handle_data(self, text):
        if self._within in ("th", "td"):
            self._rows[-1][-1] += text
        if self._within != "style":
            self.text += text

    def drawn(self, style):
        """The shapes of the timeline that have this class. The legend's come after the last panel's own."""
        ends = [at for at, (_, attributes) in enumerate(self.tags) if attributes.get("class") == "legend"]
        return [attributes for _, attributes in self.tags[: ends[0]] if attributes.get("class") == style]
