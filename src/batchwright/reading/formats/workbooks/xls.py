"""Excel 97-2003 workbooks, by xlrd."""

import io
from typing import Any

import xlrd

from batchwright.reading.formats.grid import BrokenCell
from batchwright.reading.formats.workbooks.number_formats import BUILT_IN, reader_for
from batchwright.reading.formats.workbooks.sheet import Sheet


class XlsBook:
    def __init__(self, data: bytes) -> None:
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except Exception as error:  # xlrd meets damage with errors of any kind
            raise ValueError(f"it is damaged or has a password: {error}") from None
        self.visible = {sheet.name: sheet.visibility == 0 for sheet in self._book.sheets()}
        self._formats = BUILT_IN | {
            own.format_key: own.format_str for own in self._book.format_list
        }

    def sheet(self, name: str) -> Sheet:
        source, sheet = self._book.sheet_by_name(name), Sheet(name)
        for row in range(source.nrows):
            for column, cell in enumerate(source.row(row)):
                if cell.value != "":
                    sheet.cells[row][column] = self._value(cell)
                    font = self._book.font_list[self._book.xf_list[cell.xf_index].font_index]
                    sheet.struck |= {(row, column)} if font.struck_out else set()
        sheet.hidden = {row for row, info in source.rowinfo_map.items() if info.hidden}
        sheet.hidden_columns = {at for at, info in source.colinfo_map.items() if info.hidden}
        sheet.merges = [(a, b - 1, c, d - 1) for a, b, c, d in source.merged_cells]
        return sheet

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return BrokenCell(f"holds the error {xlrd.error_text_from_code.get(cell.value, '')}")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return cell.value
        number = self._book.xf_list[cell.xf_index].format_key
        code = self._formats.get(number) or "General"
        return reader_for(code, bool(self._book.datemode))(float(cell.value))
