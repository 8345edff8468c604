#include "config/tool/shrink_table.h"

#include <stdlib.h>
#include <string.h>

#include "config/text/nearest.h"
#include "config/text/table.h"
#include "rcsa/base/units.h"

#define FIELD(member) offsetof(struct bond, member)

/* The matrices are for each mm of the fit, whatever the unit of depth. */
static const struct column {
	const char *name;
	size_t offset;
	double scale;
	bool required;
} columns[] = {
	{ "depth_mm", FIELD(depth), MM, true },
	{ "kx_n_per_m_per_mm", FIELD(stiffness.x), 1 / MM, true },
	{ "ktheta_nm_per_rad_per_mm", FIELD(stiffness.theta), 1 / MM, true },
	{ "kcross_n_per_rad_per_mm", FIELD(stiffness.cross), 1 / MM, false },
	{ "cx_ns_per_m_per_mm", FIELD(damping.x), 1 / MM, false },
	{ "ctheta_nms_per_rad_per_mm", FIELD(damping.theta), 1 / MM, false },
	{ "ccross_ns_per_rad_per_mm", FIELD(damping.cross), 1 / MM, false },
	{ "hx_n_per_m_per_mm", FIELD(hysteresis.x), 1 / MM, false },
	{ "htheta_nm_per_rad_per_mm", FIELD(hysteresis.theta), 1 / MM, false },
	{ "hcross_n_per_rad_per_mm", FIELD(hysteresis.cross), 1 / MM, false },
	{ "pressure_mpa", FIELD(pressure), MPA, false },
};

static const struct column inches = { "depth_in", FIELD(depth), INCH, true };

struct reader {
	struct table_source source;
	struct table table;
	const struct column *meaning[TABLE_MAX_CELLS]; /* of each place in a line */
};

static const struct column *column_named(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		if (!strcasecmp(name, columns[i].name))
			return &columns[i];
	return strcasecmp(name, inches.name) ? NULL : &inches;
}

/* The last line above the numbers that names a column. */
static bool find_header(const struct table *table, struct cells *header)
{
	for (size_t i = table->head_count; i--;) {
		cells_split(header, table->heads[i] + strspn(table->heads[i], "#% "),
			    table->separator);
		for (size_t k = 0; k < header->count; k++)
			if (column_named(header->at[k]))
				return true;
	}
	return false;
}

static size_t times_named(const struct reader *reader, const struct column *column)
{
	size_t times = 0;

	for (size_t i = 0; i < TABLE_MAX_CELLS; i++)
		times += reader->meaning[i] && reader->meaning[i]->offset == column->offset;
	return times;
}

static int refuse_name(struct reader *reader, const char *name)
{
	struct nearest nearest = { .word = name };

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		nearest_offer(&nearest, columns[i].name);
	if (nearest.best)
		return table_fail(&reader->table, 0,
				  "there is no column \"%.60s\"; did you mean %s?", name,
				  nearest.best);
	return table_fail(
		&reader->table, 0,
		"there is no column \"%.60s\"; name the columns as chatterctl shrink does", name);
}

/* A mistyped or half-filled column is refused, since it would otherwise count as zero. */
static int read_header(struct reader *reader)
{
	const struct table *table = &reader->table;
	struct cells header;
	size_t next = 0;

	if (!find_header(table, &header))
		return table_fail(&reader->table, 0,
				  "no line names the columns; put %s,%s,%s and so on above them",
				  columns[0].name, columns[1].name, columns[2].name);
	for (size_t i = 0; i < header.count || next < table->columns; i++) {
		const char *name = i < header.count ? header.at[i] : "";
		bool numbers = next < table->columns && table->cell_of[next] == i;

		reader->meaning[i] = column_named(name);
		next += numbers;
		if (numbers && !*name)
			return table_fail(&reader->table, 0, "column %zu has no name; add it",
					  i + 1);
		if (numbers && !reader->meaning[i])
			return refuse_name(reader, name);
		if (!numbers && reader->meaning[i])
			return table_fail(&reader->table, 0,
					  "%s lacks numbers; fill it in, or remove the column",
					  name);
	}
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		size_t times = times_named(reader, &columns[i]);

		if (times > 1)
			return table_fail(&reader->table, 0, "%s is given twice; keep one",
					  columns[i].name);
		if (!times && columns[i].required)
			return table_fail(&reader->table, 0, "it lacks the column %s; add it",
					  columns[i].name);
	}
	return 0;
}

static int read_row(struct reader *reader, struct profile *profile, size_t row)
{
	const struct table *table = &reader->table;
	struct error cause;

	for (size_t i = 0; i < table->columns; i++) {
		const struct column *column = reader->meaning[table->cell_of[i]];
		double value;

		if (table_number(table, row, i, &value))
			return -1;
		value *= column->scale;
		memcpy((char *)&profile->rows[row] + column->offset, &value, sizeof(value));
	}
	if (profile_check_row(profile, row, &cause))
		return table_fail(&reader->table, table->lines[row], "%s", cause.text);
	return 0;
}

static int read_profile(struct reader *reader, struct text *text, struct profile *profile)
{
	if (table_read(&reader->source, text, &reader->table)) {
		if (reader->table.rows || reader->table.columns >= 2)
			return -1;
		return table_fail(
			&reader->table, 0,
			"it holds no columns of numbers; chatterctl shrink prints a table "
			"to start from");
	}
	if (read_header(reader) || profile_alloc(profile, reader->table.rows, reader->source.err))
		return -1;
	for (size_t row = 0; row < profile->count; row++)
		if (read_row(reader, profile, row))
			return -1;
	return 0;
}

/* Rows that are left out need no note: they show later as a table that is too short. */
static void ignore_note(void *context, const char *text)
{
	(void)context;
	(void)text;
}

int shrink_table_decode(const char *name, const void *bytes, size_t size, struct profile *profile,
			struct error *err)
{
	struct reader reader = { .source = { .name = name, .err = err, .note = ignore_note } };
	struct text text;

	*profile = (struct profile){ 0 };
	if (text_decode(&text, name, bytes, size, err))
		return -1;

	int status = read_profile(&reader, &text, profile);

	if (status)
		profile_release(profile);
	table_release(&reader.table);
	text_release(&text);
	return status;
}

void shrink_table_print(const struct profile *profile, FILE *out)
{
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		fprintf(out, "%s%c", columns[i].name, i + 1 < ARRAY_SIZE(columns) ? ',' : '\n');
	for (size_t row = 0; row < profile->count; row++) {
		for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
			double value;

			memcpy(&value, (const char *)&profile->rows[row] + columns[i].offset,
			       sizeof(value));
			fprintf(out, "%.7g%c", value / columns[i].scale,
				i + 1 < ARRAY_SIZE(columns) ? ',' : '\n');
		}
	}
}
