#include "config/record/sheet.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "rcsa/base/memory.h"

void sheet_error(const struct sheet *sheet, size_t row, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	text_error(sheet->err, sheet->name, sheet->lines && row != NO_ROW ? sheet->lines[row] : 0,
		   format, args);
	va_end(args);
}

void sheet_note(const struct sheet *sheet, const char *format, ...)
{
	struct record *record = sheet->record;
	va_list args;

	if (record->note_count == RECORD_NOTES_MAX)
		return;
	va_start(args, format);
	text_error(&record->notes[record->note_count++], sheet->name, 0, format, args);
	va_end(args);
}

void sheet_say(struct error *text, const char *format, ...)
{
	size_t used = strlen(text->text);
	va_list args;

	va_start(args, format);
	vsnprintf(text->text + used, sizeof(text->text) - used, format, args);
	va_end(args);
}

void sheet_say_channel(struct error *text, const struct sheet *sheet, size_t channel)
{
	const char *label = sheet->channel[channel].label;
	int length = (int)strnlen(label, 32);

	/* A long label is cut between characters. */
	while (length > 0 && (label[length] & 0xc0) == 0x80)
		length--;
	sheet_say(text, "%d", sheet->channel[channel].number);
	if (length)
		sheet_say(text, " \"%.*s\"", length, label);
}

int sheet_allocate(struct sheet *sheet, size_t rows, size_t count)
{
	if (!rows)
		return sheet_fail(sheet, NO_ROW, "it holds no samples; record it again");
	if (rows > RECORD_VALUES_MAX / count)
		return sheet_fail(sheet, NO_ROW, "it holds over %d samples; save a shorter part",
				  RECORD_VALUES_MAX);
	sheet->rows = rows;
	sheet->count = count;
	sheet->values = allocate(rows * count, sizeof(*sheet->values), sheet->err);
	return sheet->values ? 0 : -1;
}

int sheet_check_numbers(const struct sheet *sheet, size_t channel)
{
	for (size_t row = 0; row < sheet->rows; row++)
		if (!isfinite(sheet_at(sheet, row, channel)))
			return sheet_fail(sheet, row,
					  "%s %d holds no number at sample %zu; correct it, or end "
					  "the file before it",
					  sheet->noun, sheet->channel[channel].number, row + 1);
	return 0;
}
