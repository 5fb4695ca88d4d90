"""Writes one workbook as xlsx, xls and ods, each with a library of its own.

To write them again: pip install openpyxl xlwt odfpy && python write.py
"""

import openpyxl
import xlwt
from odf import opendocument, style, table, text

OLD = [["name", "lat", "lon"], ["Z", 50.5, 5.5]]
HEADER = ["name", "lat", "lon", "line", "time"]
ROWS = [["A", 6130, 5.5], ["B", 6135, 5.5], ["C", 6140, 5.5], ["D", 6145, 5.25], ["E", 6150, 5.25]]
FORMATS = ["General", '00"°"00.00"\'N"', '0.00"°W"', "General", '0" min"']
# The first and the last row of each line, from 0, and its format.
LINES = [(1, 3, "0.0"), (4, 5, "0.00")]
HIDDEN = 2


def write_xlsx():
    book = openpyxl.Workbook()
    old, sheet = book.active, book.create_sheet("New")
    old.title, old.sheet_state, book.active = "Old", "hidden", 1
    for row in OLD:
        old.append(row)
    sheet.append(HEADER)
    for row in ROWS:
        sheet.append([*row, None, 30])
        for cell, code in zip(sheet[sheet.max_row], FORMATS, strict=True):
            cell.number_format = code
    for first, last, code in LINES:
        sheet.cell(first + 1, 4, 1.1).number_format = code
        sheet.merge_cells(f"D{first + 1}:D{last + 1}")
    sheet.row_dimensions[HIDDEN + 1].hidden = True
    book.save("shown.xlsx")


def write_xls():
    book = xlwt.Workbook()
    old, sheet = book.add_sheet("Old"), book.add_sheet("New")
    old.visibility = 1
    for target, rows in [(old, OLD), (sheet, [HEADER, *([*row, None, 30] for row in ROWS)])]:
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if value is not None:
                    code = FORMATS[column] if target is sheet else "General"
                    target.write(number, column, value, xlwt.easyxf(num_format_str=code))
    for first, last, code in LINES:
        sheet.write_merge(first, last, 3, 3, 1.1, xlwt.easyxf(num_format_str=code))
    sheet.row(HIDDEN).hidden = True
    book.save("shown.xls")


def ods_cell(value, shown=None, **more):
    kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
    cell = table.TableCell(**kind, **more)
    cell.addElement(text.P(text=shown or str(value)))
    return cell


def write_ods():
    book = opendocument.OpenDocumentSpreadsheet()
    hidden = style.Style(name="hidden", family="table")
    hidden.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(hidden)
    lines = {
        first: ods_cell(1.1, "1,10"[: len(code)], numberrowsspanned=last - first + 1) for first, last, code in LINES
    }
    new = [[ods_cell(title) for title in HEADER]]
    for number, (name, lat, lon) in enumerate(ROWS, 1):
        position = [ods_cell(lat, f"{lat // 100}°{lat % 100},00'N"), ods_cell(lon, f"{lon:.2f}°W")]
        new.append([ods_cell(name), *position, lines.get(number) or table.CoveredTableCell(), ods_cell(30, "30 min")])
    old = [[ods_cell(value) for value in row] for row in OLD]
    for sheet, rows in [(table.Table(name="Old", stylename=hidden), old), (table.Table(name="New"), new)]:
        for number, cells in enumerate(rows):
            row = table.TableRow(visibility="filter" if number == HIDDEN else "visible")
            for cell in cells:
                row.addElement(cell)
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    book.save("shown.ods")


write_xlsx()
write_xls()
write_ods()
