#include "config/tool/point_table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/text/table.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

/* A shape's row starts with the mode and the point. */
#define FIRST_MOTION (1 + DIRECTIONS)
#define MODE_NUMBER_MAX 1e6

struct sheet {
	struct text text;
	struct table table;
	double unit; /* m */
};

/*
 * Opens a table of `least` to `most` columns, which `wanted` names. Close it even after a failure.
 */
static int sheet_open(struct sheet *sheet, const char *name, const void *bytes, size_t size,
		      size_t least, size_t most, const char *wanted, struct error *err)
{
	const struct table_source source = { .name = name, .err = err };

	*sheet = (struct sheet){ .unit = MM };
	if (text_decode(&sheet->text, name, bytes, size, err))
		return -1;
	if (table_read(&source, &sheet->text, &sheet->table) && sheet->table.rows)
		return -1;

	const struct table *table = &sheet->table;

	if (!table->rows || table->columns < least ||
	    table->cell_of[table->columns - 1] - table->cell_of[0] >= most)
		return table_fail(&sheet->table, 0, "it must have %zu columns of numbers: %s", most,
				  wanted);
	for (size_t i = 0; i < sheet->table.head_count; i++)
		if (strcasestr(sheet->table.heads[i], "x_in"))
			sheet->unit = INCH;
	return 0;
}

static void sheet_close(struct sheet *sheet)
{
	table_release(&sheet->table);
	text_release(&sheet->text);
}

static int fill_outline(struct sheet *sheet, struct outline *outline, struct error *err)
{
	if (outline_alloc(outline, sheet->table.rows, err))
		return -1;
	for (size_t row = 0; row < outline->count; row++) {
		double x, y;

		if (table_number(&sheet->table, row, 0, &x) ||
		    table_number(&sheet->table, row, 1, &y))
			return -1;
		outline->point[row] = (x + y * I) * sheet->unit;
	}
	return outline_prepare(outline, err) ? fail_within(err, "%s", sheet->table.source.name) : 0;
}

int point_table_decode_outline(const char *name, const void *bytes, size_t size,
			       struct outline *outline, struct error *err)
{
	struct sheet sheet;

	*outline = (struct outline){ 0 };

	int status = sheet_open(&sheet, name, bytes, size, 2, 2, "x_mm,y_mm", err) ||
		     fill_outline(&sheet, outline, err);

	sheet_close(&sheet);
	if (status)
		outline_release(outline);
	return status ? -1 : 0;
}

static int add_reading(struct sheet *sheet, size_t row, struct shape_table *shapes)
{
	struct reading *reading = &shapes->readings[row];
	double number;

	if (table_number(&sheet->table, row, 0, &number))
		return -1;
	if (number != floor(number) || fabs(number) > MODE_NUMBER_MAX)
		return table_fail(&sheet->table, sheet->table.lines[row],
				  "the first column must be the mode's number");
	for (size_t i = 0; i < DIRECTIONS; i++) {
		if (table_number(&sheet->table, row, 1 + i, &reading->point[i]))
			return -1;
		reading->point[i] *= sheet->unit;
		reading->moved[i] = NAN;
	}
	/* A direction that was never measured has no column in the table. */
	for (size_t i = FIRST_MOTION; i < sheet->table.columns; i++)
		reading->moved[sheet->table.cell_of[i] - sheet->table.cell_of[0] - FIRST_MOTION] =
			table_at(&sheet->table, row, i);
	if (!shapes->count || shapes->shape[shapes->count - 1].number != (int)number)
		shapes->shape[shapes->count++] = (struct shape){ (int)number, 0, reading };
	shapes->shape[shapes->count - 1].count++;
	return 0;
}

static int fill_shapes(struct sheet *sheet, struct shape_table *shapes, struct error *err)
{
	shapes->shape = allocate(sheet->table.rows, sizeof(*shapes->shape), err);
	shapes->readings = allocate(sheet->table.rows, sizeof(*shapes->readings), err);
	if (!shapes->shape || !shapes->readings)
		return -1;
	for (size_t row = 0; row < sheet->table.rows; row++)
		if (add_reading(sheet, row, shapes))
			return -1;
	return 0;
}

int point_table_read_shapes(const char *path, struct shape_table *shapes, struct error *err)
{
	size_t size;
	char *bytes = text_load(path, POINT_TABLE_MAX_BYTES, &size, err);
	struct sheet sheet;

	*shapes = (struct shape_table){ 0 };
	if (!bytes)
		return -1;

	int status = sheet_open(&sheet, path, bytes, size, FIRST_MOTION + 1,
				FIRST_MOTION + DIRECTIONS, "mode,x_mm,y_mm,z_mm,ux,uy,uz", err) ||
		     fill_shapes(&sheet, shapes, err);

	sheet_close(&sheet);
	free(bytes);
	return status ? -1 : 0;
}

void point_table_release_shapes(struct shape_table *shapes)
{
	free(shapes->shape);
	free(shapes->readings);
	*shapes = (struct shape_table){ 0 };
}
