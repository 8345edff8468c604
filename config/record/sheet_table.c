/* Columns of text as a sheet. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/record/sheet.h"
#include "config/text/number.h"

#define HEADER_ROWS 4 /* The names may stand above rows of units, ranges or sensitivities. */

static void note_stray_text(void *sheet, const char *text)
{
	sheet_note(sheet, "%s", text);
}

static bool is_unit(const char *cell)
{
	struct unit unit;

	return !*cell || strchr("([", *cell) || unit_parse(cell, &unit);
}

/* Between blanks, a unit in brackets belongs to the word before it. */
static void join_units(struct cells *cells)
{
	size_t count = 0;

	for (size_t i = 0; i < cells->count; i++) {
		bool joins = count && *cells->at[i] && strchr("([", *cells->at[i]) &&
			     !strchr("([", *cells->at[0]);

		if (joins)
			cells->store[cells->at[i] - cells->store - 1] = ' ';
		else
			cells->at[count++] = cells->at[i];
	}
	cells->count = count;
}

/* Returns whether the line has a word over most columns, and a number over none. */
static bool split_header(const struct table *table, const char *line, struct cells *cells)
{
	size_t last = table->cell_of[table->columns - 1], filled = 0;
	double number;

	cells_split(cells, line + strspn(line, table->separator == '\t' ? "#% " : "#% \t"),
		    table->separator);
	if (table->separator == ' ')
		join_units(cells);
	if (cells->count <= last || (table->separator == ' ' && cells->count > last + 1))
		return false;
	for (size_t i = 0; i < table->columns; i++) {
		const char *cell = cells->at[table->cell_of[i]];

		if (number_parse(cell, NUMBER_ANY_STYLE, &number) != NUMBER_MALFORMED)
			return false;
		filled += *cell != '\0';
	}
	return 2 * filled > table->columns || (filled && *cells->at[last]);
}

static void note_columns_without_numbers(const struct sheet *sheet, const struct table *table,
					 const struct cells *header)
{
	for (size_t place = 0, column = 0; place < header->count; place++) {
		if (column < table->columns && table->cell_of[column] == place)
			column++;
		else if (label_mentions(header->at[place],
					TIME_WORDS ACCELERATION_WORDS AXIS_WORDS) &&
			 !label_mentions(header->at[place], "date value "))
			sheet_note(sheet, "column %zu holds no plain numbers, and is left out",
				   place + 1);
	}
}

/* Reads upwards as far as the first row that holds more than units. */
static bool read_header(struct sheet *sheet, const struct table *table)
{
	bool found = false, named = false;
	struct cells cells;

	for (size_t up = 1; up <= HEADER_ROWS && up <= table->head_count && !named; up++) {
		const char *line = table->heads[table->head_count - up];

		if (stated_rate(line) > 0 || !split_header(table, line, &cells))
			continue;
		if (!found)
			note_columns_without_numbers(sheet, table, &cells);
		found = true;
		for (size_t i = 0; i < table->columns; i++) {
			const char *cell = cells.at[table->cell_of[i]];
			struct sheet_channel below = sheet->channel[i];

			named |= !is_unit(cell);
			snprintf(sheet->channel[i].label, sizeof(below.label), "%.63s%s%.63s", cell,
				 *cell && *below.label ? " " : "", below.label);
		}
	}
	return found;
}

/* A run of words that no separator sorts into columns is read as for a tap test. */
static int read_labels(struct sheet *sheet, const struct table *table)
{
	if (read_header(sheet, table) || table->separator != ' ')
		return 0;

	struct label *labels = labels_read(&(struct tap_job){ .err = sheet->err }, table);

	if (!labels)
		return -1;
	for (size_t i = 0; i < table->columns; i++)
		memcpy(sheet->channel[i].label, labels[i].text, sizeof(labels[i].text));
	free(labels);
	return 0;
}

/* A logger that loses its power stops in mid-line. */
static void drop_unfinished_row(struct sheet *sheet)
{
	size_t last = sheet->count - 1;

	if (sheet->rows < 2 || !isnan(sheet_at(sheet, sheet->rows - 1, last)) ||
	    isnan(sheet_at(sheet, sheet->rows - 2, last)))
		return;
	sheet_note(sheet, "line %d is unfinished, and is left out", sheet->lines[--sheet->rows]);
}

int sheet_read_table(struct sheet *sheet, struct text *text)
{
	static const struct table_limits limits = { RECORD_ROWS_MAX, RECORD_VALUES_MAX };
	const struct table_source source = { .name = sheet->name,
					     .err = sheet->err,
					     .note = note_stray_text,
					     .context = sheet,
					     .samples = &limits };
	struct table table;
	int status = table_read(&source, text, &table) ? -1 : read_labels(sheet, &table);

	sheet->noun = "column";
	if (status == 0) {
		sheet->rows = table.rows;
		sheet->count = table.columns;
		sheet->values = table.values;
		sheet->lines = table.lines;
		table.values = NULL;
		table.lines = NULL;
		for (size_t i = 0; i < table.columns; i++) {
			sheet->channel[i].number = (int)table.cell_of[i] + 1;
			sheet->channel[i].is_clock = table.is_clock[i];
		}
		for (size_t i = table.head_count; i-- > 0 && sheet->stated_rate == 0;)
			sheet->stated_rate = stated_rate(table.heads[i]);
		drop_unfinished_row(sheet);
	}
	table_release(&table);
	return status;
}
