/*
 * Columns of numbers in a text, below any titles and headers. The separator, the decimal mark and
 * the columns that hold numbers are those of most lines.
 */
#ifndef CONFIG_TEXT_TABLE_H
#define CONFIG_TEXT_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "config/text/text.h"

#define TABLE_MAX_CELLS 256 /* in a line */
#define TABLE_MAX_HEADS 256 /* lines kept from above the numbers: the nearest ones */

struct table_limits {
	int lines, values;
};

/* Where a table comes from, and where its errors and notes go. */
struct table_source {
	const char *name;
	struct error *err;

	/* Told of text below the rows, which is left out. With NULL, such text is an error. */
	void (*note)(void *context, const char *text);
	void *context;

	/*
	 * If this is set, the table holds samples against time and may be this large. It may then
	 * have a single column, and times of day count as numbers of seconds.
	 */
	const struct table_limits *samples;
};

struct table {
	struct table_source source;
	char separator; /* a space stands for any run of blanks */
	size_t columns;
	size_t cell_of[TABLE_MAX_CELLS]; /* each column's place in a line */
	bool is_clock[TABLE_MAX_CELLS];  /* The column starts with a time of day. */
	size_t rows;
	double *values; /* row by row; NaN where a cell holds no number */
	int *lines;     /* of each row */
	size_t head_count;
	char *heads[TABLE_MAX_HEADS]; /* in the text; none is empty */
	char trailer[256];            /* the words after the first row's numbers */
};

/* A line, cut into trimmed and unquoted cells. */
struct cells {
	size_t count;
	const char *at[TABLE_MAX_CELLS];
	char store[16384];
};

/* Returns false if the line has too many cells or bytes, and then gives those that fit. */
bool cells_split(struct cells *cells, const char *line, char separator);

/* The table points into `text`. Release it even after a failure. */
int table_read(const struct table_source *source, struct text *text, struct table *table);
void table_release(struct table *table);

static inline double table_at(const struct table *table, size_t row, size_t column)
{
	return table->values[row * table->columns + column];
}

/* Writes "name:line: message" to the source's error, or "name: message" for line 0. */
void table_error(const struct table *table, int line, const char *format, ...) PRINTF_LIKE(3);
#define table_fail(...) (table_error(__VA_ARGS__), -1)

/* Fetches a cell that must hold a number. */
int table_number(const struct table *table, size_t row, size_t column, double *value);

#endif
