"""The input data in the report: every table, with the columns that hold anything."""

from itertools import islice

from gui.report.pages import SMALL, SUBHEADING, Pages
from gui.report.tables import add_table
from gui.text import sentence
from model.network import Network
from model.network.elements import RECORD_TYPES, ordered_fields
from model.network.fields import COUNT, FUZZY, NUMBER


def add_input_data(pages: Pages, network: Network) -> None:
    pages.heading("Input data", keep=160)
    pages.paragraph(
        "An empty cell takes its value from the element's type. Two numbers are an interval, three a triangle "
        "and four a trapezoid; “3 in 45” is a rate from 3 failures in 45 years or km-years.",
        SMALL,
    )
    for table, rows in network.tables.items():
        fields = [field for field in ordered_fields(table) if field.role != "drawing"]
        records = [
            row
            for row in rows.values()
            if any(getattr(row, field.name) != field.default for field in fields[1:])
        ]
        used = [
            field
            for field in fields
            if field.required or any(getattr(row, field.name) != field.default for row in records)
        ]
        if records:
            pages.heading(sentence(table.replace("_", " ")), SUBHEADING, keep=60)
            cells = [
                [record.text(field.name) for field in used]
                for record in islice(records, RECORD_TYPES[table].reported_rows)
            ]
            is_number = [field.codec in (FUZZY, NUMBER, COUNT) for field in used]
            add_table(pages, [field.heading for field in used], cells, is_number, len(records))
