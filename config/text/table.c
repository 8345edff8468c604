#include "config/text/table.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/text/clock_time.h"
#include "config/text/number.h"
#include "rcsa/base/memory.h"

#define SEPARATORS "\t;|, " /* a later one must fit clearly better */
#define SAMPLE_LINES 200
#define ROW_WEIGHT 64
#define MAX_LINES 2000000 /* 39 s of raw hits at 51.2 kHz */
#define MAX_VALUES 16000000

/* What the lines of a sample have in common, when cut at one separator. */
struct layout {
	char separator;
	bool samples;
	bool splits_decimals; /* The separator is the decimal comma of a single column. */
	long score;           /* numbers less other cells, over the lines that could be rows */
	size_t rows;
	size_t numbers[TABLE_MAX_CELLS]; /* how many of those hold a number in each place */
	size_t filled[TABLE_MAX_CELLS];  /* and how many hold anything */
	bool proved[NUMBER_DECIMAL_COMMA + 1];
};

struct reader {
	struct table *table;
	enum number_style style;
	int stray_line; /* the first that is no row since the rows began */
	const char *stray;
	int head_line; /* the last above the rows */
	struct table_limits limits;
	bool starts_blank;  /* The rows leave their first cell empty, where the header has its keys.
			     */
	size_t first_width; /* The first row has this many cells. */
	struct cells cells;
};

void table_error(const struct table *table, int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	text_error(table->source.err, table->source.name, line, format, args);
	va_end(args);
}

/* Copies one cell to `*to`, and returns where it ends in the line. */
static const char *copy_cell(const char *from, const char *stops, char **to, const char *end)
{
	if (*from == '"' && strchr(from + 1, '"')) {
		for (from++; *from && *to < end; *(*to)++ = *from++)
			if (*from == '"' && *++from != '"')
				break;
	}
	while (*to < end && !strchr(stops, *from))
		*(*to)++ = *from++;
	return from;
}

bool cells_split(struct cells *cells, const char *line, char separator)
{
	const char stops[] = { separator, separator == ' ' ? '\t' : '\0', '\0' };
	const char *end = cells->store + sizeof(cells->store) - 1;
	char *to = cells->store;

	for (cells->count = 0; cells->count < TABLE_MAX_CELLS && to < end; line++) {
		char *cell = to;

		line += strspn(line, separator == '\t' ? " " : " \t");
		if (!*line && separator == ' ')
			return true;
		line = copy_cell(line, stops, &to, end);
		*to++ = '\0';
		cells->at[cells->count++] = text_trim(cell);
		if (!*line)
			return true;
	}
	return !line[strspn(line, SEPARATORS)];
}

static bool is_number(const char *cell, bool samples)
{
	double value;

	return number_parse(cell, NUMBER_ANY_STYLE, &value) != NUMBER_MALFORMED ||
	       (samples && clock_time_parse(cell, &value));
}

/* Nobody writes the whole numbers -0 or 012, so "-0,5" and "1,012" are decimals. */
static bool is_split_decimal(const struct cells *cells)
{
	if (cells->count != 2 || strpbrk(cells->at[0], ".:") || strchr(cells->at[1], '.'))
		return false;
	return !strcmp(cells->at[0], "-0") || (cells->at[1][0] == '0' && cells->at[1][1]);
}

static void weigh_line(struct layout *layout, const struct cells *cells)
{
	bool numeric[TABLE_MAX_CELLS] = { false };
	long numbers = 0, others = 0;

	for (size_t i = 0; i < cells->count; i++) {
		numeric[i] = is_number(cells->at[i], layout->samples);
		numbers += numeric[i];
		others += !numeric[i] && *cells->at[i];
	}
	if (numbers < (layout->samples && numeric[0] && others <= 1 ? 1 : 2))
		return;
	layout->splits_decimals |=
		layout->samples && layout->separator == ',' && !others && is_split_decimal(cells);

	/* A line of mostly words is likelier a title with a date than a row with remarks. */
	size_t weight = numbers > others ? ROW_WEIGHT : 1;

	layout->rows += weight;
	layout->score += numbers > others ? ROW_WEIGHT * (numbers - others) : 1;
	for (size_t i = 0; i < cells->count; i++) {
		layout->numbers[i] += numeric[i] ? weight : 0;
		layout->filled[i] += *cells->at[i] ? weight : 0;
		layout->proved[number_style_of(cells->at[i])] |= numbers > others || numeric[0];
	}
}

/* Weighs lines from all through the text, which it cuts only for a moment. */
static void weigh_text(struct layout *layout, char *text, struct cells *cells)
{
	size_t size = strlen(text);

	for (char *line = text, *end; line < text + size; line = end + 1) {
		end = strchrnul(line, '\n');

		char ending = *end;

		*end = '\0';
		cells_split(cells, line, layout->separator);
		*end = ending;
		weigh_line(layout, cells);
		/* After a line of words comes the next, lest a short table be stepped over. */
		if (layout->rows && (size_t)(text + size - end) > size / SAMPLE_LINES)
			end = strchrnul(end + size / SAMPLE_LINES, '\n');
		else if (end - text > (long)MEBIBYTE)
			break;
	}
}

/* An axis whose negative numbers are misspelt must be refused by line, and not passed over. */
static bool is_column(const struct layout *layout, size_t place)
{
	return 2 * layout->numbers[place] > layout->rows ||
	       (layout->samples && 8 * layout->numbers[place] > layout->rows &&
		2 * layout->filled[place] > layout->rows);
}

static void find_layout(struct reader *reader, char *text)
{
	struct table *table = reader->table;
	struct layout best = { .separator = ' ' };

	for (const char *separator = SEPARATORS; *separator; separator++) {
		struct layout layout = { .separator = *separator,
					 .samples = table->source.samples };

		weigh_text(&layout, text, &reader->cells);
		if (4 * layout.score > 5 * best.score && !layout.splits_decimals)
			best = layout;
	}
	table->separator = best.separator;
	reader->starts_blank = best.samples && 2 * best.filled[0] < best.rows;
	for (size_t i = 0; i < TABLE_MAX_CELLS; i++)
		if (is_column(&best, i))
			table->cell_of[table->columns++] = i;
	if (best.proved[NUMBER_DECIMAL_POINT] != best.proved[NUMBER_DECIMAL_COMMA])
		reader->style = best.proved[NUMBER_DECIMAL_POINT] ? NUMBER_DECIMAL_POINT
								  : NUMBER_DECIMAL_COMMA;
}

static const char *cell_in(const struct reader *reader, size_t column)
{
	size_t place = reader->table->cell_of[column];

	return place < reader->cells.count ? reader->cells.at[place] : "";
}

/* A title may start with a number, or hold two. A row with one bad cell is still a row. */
static bool is_row(const struct reader *reader)
{
	const struct table *table = reader->table;
	bool samples = table->source.samples;
	size_t numbers = 0;

	if (!is_number(cell_in(reader, 0), samples))
		return false;
	if (table->rows)
		return true;
	if (reader->starts_blank && *reader->cells.at[0])
		return false;
	for (size_t i = 0; i < table->columns; i++)
		numbers += is_number(cell_in(reader, i), samples);
	return numbers >= (table->columns > 1 ? 2 : 1) &&
	       table->cell_of[table->columns - 1] < reader->cells.count;
}

static bool is_comment(const char *line)
{
	line += strspn(line, " \t\"");

	/* A spreadsheet's error, such as #DIV/0! or #N/A, is a broken cell. */
	if (*line == '#') {
		size_t word = strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");

		return strncmp(line, "#N/A", 4) != 0 &&
		       !(word && (line[1 + word] == '!' || line[1 + word] == '?'));
	}
	return *line == '%' || *line == '!' || !strncmp(line, "//", 2);
}

/* Whether the line above the first row is a row too, but for its first cell. */
static bool follows_broken_row(const struct table *table)
{
	struct cells cells;

	if (table->columns < 3 || !table->head_count ||
	    is_comment(table->heads[table->head_count - 1]))
		return false;
	cells_split(&cells, table->heads[table->head_count - 1], table->separator);
	for (size_t i = 1; i < table->columns; i++)
		if (table->cell_of[i] >= cells.count ||
		    !is_number(cells.at[table->cell_of[i]], false))
			return false;
	return true;
}

static int make_room(struct table *table, int line, int limit)
{
	if ((table->rows + 1) * table->columns > (size_t)limit)
		return table_fail(table, line, "it holds over %d numbers; export fewer", limit);

	struct error *err = table->source.err;
	double *values =
		grow_array(table->values, table->rows, 1, table->columns * sizeof(*values), err);

	if (!values)
		return -1;
	table->values = values;

	int *lines = grow_array(table->lines, table->rows, 1, sizeof(*lines), err);

	if (!lines)
		return -1;
	table->lines = lines;
	return 0;
}

static int add_row(struct reader *reader, int line)
{
	struct table *table = reader->table;
	size_t width = table->cell_of[table->columns - 1] + 1;

	if (!table->rows && follows_broken_row(table))
		return table_fail(table, reader->head_line,
				  "column %zu holds no number; correct the row, or remove it",
				  table->cell_of[0] + 1);
	if (reader->stray)
		return table_fail(table, reader->stray_line,
				  "\"%.60s\" breaks the rows of numbers; correct it, or keep one "
				  "table to a file",
				  reader->stray);
	if (!table->rows)
		reader->first_width = reader->cells.count;
	/* A logger may fill a slow column in only some of the rows. */
	if (width < reader->cells.count && is_number(reader->cells.at[width], false) &&
	    !(table->source.samples && table->separator == ',' &&
	      reader->cells.count == reader->first_width) &&
	    strchr(", ", table->separator))
		return table_fail(table, line,
				  "this row has more numbers than the others; look for a stray %s",
				  table->separator == ',' ? "comma" : "space");
	if (make_room(table, line, reader->limits.values))
		return -1;
	for (size_t i = 0; i < table->columns; i++) {
		double *value = &table->values[table->rows * table->columns + i];
		enum number_status status = number_parse(cell_in(reader, i), reader->style, value);

		if (status == NUMBER_AMBIGUOUS)
			return table_fail(
				table, line,
				"the comma in %s may mark thousands or decimals; save the "
				"file with decimal points",
				cell_in(reader, i));
		if (status && table->source.samples && clock_time_parse(cell_in(reader, i), value))
			table->is_clock[i] |= !table->rows;
		else if (status)
			*value = NAN;
	}
	for (size_t i = width; !table->rows && i < reader->cells.count; i++) {
		size_t used = strlen(table->trailer);

		snprintf(table->trailer + used, sizeof(table->trailer) - used, "%s ",
			 reader->cells.at[i]);
	}
	table->lines[table->rows++] = line;
	return 0;
}

static void add_head(struct table *table, char *line)
{
	if (table->head_count == TABLE_MAX_HEADS)
		memmove(table->heads, table->heads + 1, --table->head_count * sizeof(char *));
	table->heads[table->head_count++] = line;
}

static int report_stray(const struct reader *reader)
{
	const struct table *table = reader->table;
	struct error note;

	if (!table->source.note)
		return table_fail(table, reader->stray_line,
				  "\"%.60s\" is not a row of numbers; mend it, or start it with #",
				  reader->stray);
	error_write(&note, "line %d, \"%.60s\", and what follows it are left out",
		    reader->stray_line, reader->stray);
	table->source.note(table->source.context, note.text);
	return 0;
}

static int read_lines(struct reader *reader, struct text *text)
{
	struct table *table = reader->table;

	for (char *line; (line = text_next_line(text));) {
		if (!line[strspn(line, SEPARATORS "\"-=_\f")]) /* empty, or a ruled line */
			continue;

		bool whole = cells_split(&reader->cells, line, table->separator);

		if (is_row(reader)) {
			if (!whole)
				return table_fail(
					table, text->line,
					"the row is over %d cells or %zu bytes long; export "
					"fewer columns",
					TABLE_MAX_CELLS, sizeof(reader->cells.store));
			if (add_row(reader, text->line))
				return -1;
		} else if (!table->rows) {
			add_head(table, line);
			reader->head_line = text->line;
		} else if (!reader->stray && !is_comment(line) &&
			   !(table->head_count &&
			     !strcmp(line, table->heads[table->head_count - 1]))) {
			reader->stray = line;
			reader->stray_line = text->line;
		}
	}
	return reader->stray ? report_stray(reader) : 0;
}

/* Turns the full-width signs of East Asian keyboards, U+FF01 to U+FF5E, into ASCII, in place. */
static void narrow(char *text)
{
	char *to = text;

	for (const unsigned char *from = (unsigned char *)text; *from;) {
		int wide = from[0] == 0xef && (from[1] & 0xfe) == 0xbc
				   ? (from[1] & 1) << 6 | (from[2] & 0x3f)
				   : 0;
		bool is_sign = wide >= 0x01 && wide <= 0x5e;

		*to++ = (char)(is_sign ? ' ' + wide : *from);
		from += is_sign ? 3 : 1;
	}
	*to = '\0';
}

static bool has_too_many_lines(const char *text, int limit)
{
	for (int lines = 0; (text = strchr(text, '\n')); text++)
		if (++lines > limit)
			return true;
	return false;
}

int table_read(const struct table_source *source, struct text *text, struct table *table)
{
	struct reader reader = { .table = table, .limits = { MAX_LINES, MAX_VALUES } };
	const char *what = source->samples ? "record" : "response";

	*table = (struct table){ .source = *source };
	if (source->samples)
		reader.limits = *source->samples;
	if (!text->rest[strspn(text->rest, " \t\n")])
		return table_fail(table, 0, "it is empty; export the %s again", what);
	if (has_too_many_lines(text->rest, reader.limits.lines))
		return table_fail(table, 0, "it is over the limit of %d lines; export fewer points",
				  reader.limits.lines);
	narrow(text->rest);
	find_layout(&reader, text->rest);
	if (table->columns >= (source->samples ? 1 : 2) && read_lines(&reader, text))
		return -1;
	if (!table->rows)
		return table_fail(
			table, 0,
			"it holds text, but no columns of numbers; export the %s as CSV or UFF 58",
			what);
	return 0;
}

void table_release(struct table *table)
{
	free(table->values);
	free(table->lines);
	*table = (struct table){ 0 };
}

int table_number(const struct table *table, size_t row, size_t column, double *value)
{
	*value = table_at(table, row, column);
	if (isnan(*value))
		return table_fail(table, table->lines[row],
				  "column %zu holds no number; correct the row, or remove it",
				  table->cell_of[column] + 1);
	return 0;
}
