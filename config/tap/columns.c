/* A frequency response in columns of text. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/tap/readers.h"
#include "rcsa/base/units.h"

#define NONE ((size_t)-1)
/* A larger phase is in degrees; in rad it would be nearly five turns. */
#define SURELY_DEGREES 30
#define QUARTER_TURN 1.5 /* A resonance turns the phase by at least this, in rad. */

struct sheet {
	struct tap_job *job;
	struct table table;
	struct label *labels;
};

/* The columns of one response: real and imaginary parts, or magnitude and phase. */
struct trio {
	size_t frequency, first, second;
};

/* The first column from `from` on with this role. */
static size_t find_role(const struct sheet *sheet, enum role role, size_t from)
{
	for (size_t i = from; i < sheet->table.columns; i++)
		if (sheet->labels[i].role == role)
			return i;
	return NONE;
}

/*
 * Test.Lab puts a property to a line: the name above a response's frequencies, and the value in
 * the next cell. The result may lie in `cells`, and is empty if there is no such line.
 */
static const char *property(const struct sheet *sheet, size_t column, const char *name,
			    struct cells *cells)
{
	const struct table *table = &sheet->table;
	size_t place = table->cell_of[column];

	for (size_t i = 0; i < table->head_count; i++) {
		const char *head = table->heads[i] + strspn(table->heads[i], " \t");

		if (!strcasestr(head, name))
			continue;
		/* An editor has turned the tabs into spaces. */
		if (table->separator == ' ' && !place && !strncasecmp(head, name, strlen(name)))
			return head + strlen(name) + strspn(head + strlen(name), " \t");
		cells_split(cells, table->heads[i], table->separator);
		if (place + 1 >= cells->count)
			continue;

		const char *group = strrchr(cells->at[place], '\\');

		if (!strcasecmp(group ? group + 1 : cells->at[place], name))
			return cells->at[place + 1];
	}
	return "";
}

static bool is_test_lab(const struct sheet *sheet, size_t column)
{
	struct cells cells;

	return *property(sheet, column, "Y axis unit", &cells);
}

static bool points_back(const struct sheet *sheet, size_t column, const char *name)
{
	struct cells cells;

	return *property(sheet, column, name, &cells) == '-';
}

/* Names the columns of a Test.Lab export, which may hold several responses side by side. */
static int label_test_lab(struct sheet *sheet)
{
	struct cells cells;

	for (size_t i = 0; i < sheet->table.columns; i++) {
		struct label *labels = &sheet->labels[i];

		if (!is_test_lab(sheet, i))
			continue;

		const char *kind = property(sheet, i, "Function class", &cells);

		if (*kind && !label_mentions(kind, "frf ")) {
			if (sheet->table.columns > 3)
				continue;
			return tap_fail(
				sheet->job, 0,
				"it holds a Test.Lab function of class %.40s; export the FRF",
				kind);
		}
		if (i + 2 >= sheet->table.columns || is_test_lab(sheet, i + 2) ||
		    labels[2].role == ROLE_PHASE)
			continue;
		labels[0].role = ROLE_FREQUENCY;
		labels[1].role = ROLE_REAL;
		labels[2].role = ROLE_IMAGINARY;
		snprintf(labels[0].text, sizeof(labels->text), "%s",
			 property(sheet, i, "X axis unit", &cells));
		snprintf(labels[1].text, sizeof(labels->text), "%s",
			 property(sheet, i, "DOF id", &cells));
		labels[2].text[0] = '\0';
	}
	return 0;
}

static void column_extent(const struct table *table, size_t column, double *low, double *high)
{
	*low = INFINITY;
	*high = -INFINITY;
	for (size_t row = 0; row < table->rows; row++) {
		*low = fmin(*low, table_at(table, row, column));
		*high = fmax(*high, table_at(table, row, column));
	}
}

/*
 * Three unlabelled columns are read as frequency, real and imaginary, unless they could well be
 * magnitude and phase.
 */
static int label_bare(struct sheet *sheet)
{
	double low, high, least_angle, most_angle;

	column_extent(&sheet->table, 1, &low, &high);
	column_extent(&sheet->table, 2, &least_angle, &most_angle);
	if (low * high >= 0 && most_angle - least_angle > QUARTER_TURN)
		return tap_fail_advising(
			sheet->job, TAP_ADVICE_LAYOUT, 0,
			"its columns have no names, and look like magnitude and phase; name "
			"them in a header or with --columns, such as hz,magnitude,phase_deg "
			"or hz,real,imag");
	sheet->labels[0].role = ROLE_FREQUENCY;
	sheet->labels[1].role = ROLE_REAL;
	sheet->labels[2].role = ROLE_IMAGINARY;
	return 0;
}

static int refuse_columns(const struct sheet *sheet)
{
	struct error list = { 0 };

	for (size_t i = 0; i < sheet->table.columns && i < 8; i++)
		if (*sheet->labels[i].text)
			error_write(&list, "%s%s%.40s", list.text, *list.text ? ", " : "",
				    sheet->labels[i].text);
	return tap_fail_advising(
		sheet->job, TAP_ADVICE_LAYOUT, 0,
		"it holds %zu columns of numbers (%s), but a response needs frequency with "
		"real and "
		"imaginary parts, or with magnitude and phase; export those, or name them "
		"with --columns, such as hz,real,imag",
		sheet->table.columns, *list.text ? list.text : "unnamed");
}

/*
 * Returns the nearest frequency column to the left, else any, else a first column without a role.
 */
static size_t frequency_for(const struct sheet *sheet, size_t column)
{
	while (column--)
		if (sheet->labels[column].role == ROLE_FREQUENCY)
			return column;
	column = find_role(sheet, ROLE_FREQUENCY, 0);
	return column == NONE && !sheet->labels[0].role ? 0 : column;
}

static int choose_trio(const struct sheet *sheet, struct trio *trio)
{
	bool parts = find_role(sheet, ROLE_REAL, 0) != NONE &&
		     find_role(sheet, ROLE_IMAGINARY, 0) != NONE;
	struct tap_menu menu = { 0 };

	for (size_t first = 0, second = 0;; first++, second++) {
		first = find_role(sheet, parts ? ROLE_REAL : ROLE_MAGNITUDE, first);
		second = find_role(sheet, parts ? ROLE_IMAGINARY : ROLE_PHASE, second);
		if (first == NONE || second == NONE || frequency_for(sheet, first) == NONE)
			break;
		if (tap_menu_offer(sheet->job, &menu, sheet->labels[first].text))
			*trio = (struct trio){ frequency_for(sheet, first), first, second };
	}
	return menu.count ? tap_menu_close(sheet->job, &menu) : refuse_columns(sheet);
}

/* Whether a number stands before the unit: then it is a quantity, and not the column's unit. */
static bool follows_number(const char *text, const char *unit)
{
	while (unit > text && unit[-1] == ' ')
		unit--;
	return unit > text && unit[-1] >= '0' && unit[-1] <= '9';
}

/* A unit from the titles, if all that give one agree. */
static struct unit unit_in_titles(const struct table *table)
{
	struct unit found = { 0 }, unit;

	for (size_t i = 0; i <= table->head_count; i++) {
		const char *title = i < table->head_count ? table->heads[i] : table->trailer;
		const char *at = unit_find(title, unit_is_response, &unit);

		if (!at || follows_number(title, at))
			continue;
		if (found.scale != 0 && !unit_equal(found, unit))
			return (struct unit){ 0 };
		found = unit;
	}
	return found;
}

static int find_unit(const struct sheet *sheet, const struct trio *trio)
{
	struct tap_job *job = sheet->job;
	const char *first = sheet->labels[trio->first].text;
	const char *second = sheet->labels[trio->second].text;
	struct unit unit, other;
	struct cells cells;

	if (is_test_lab(sheet, trio->frequency)) {
		job->opposed =
			points_back(sheet, trio->frequency, "Point direction sign") !=
			points_back(sheet, trio->frequency, "Reference point direction sign");
		first = property(sheet, trio->frequency, "Y axis unit", &cells);
	}

	const char *at = unit_find(first, unit_is_response, &unit);
	bool has_other = unit_find(second, unit_is_response, &other);

	if (at && has_other && !unit_equal(unit, other))
		return tap_fail(job, 0, "\"%s\" and \"%s\" differ in unit; export both in one",
				first, second);
	if (at && !(label_mentions(first, "db ") && follows_number(first, at)))
		job->unit = unit;
	else if (strchr(first, '/') || label_mentions(first, "per "))
		snprintf(job->unit_text, sizeof(job->unit_text), "%.90s", first);
	else
		job->unit = has_other ? other : unit_in_titles(&sheet->table);
	return 0;
}

static int radians_per_unit(const struct sheet *sheet, size_t column, double *scale)
{
	const char *label = sheet->labels[column].text;
	double low, high;

	column_extent(&sheet->table, column, &low, &high);
	*scale = label_mentions(label, "rad radian* ") ? 1 : DEGREE;
	if (*scale == 1 || label_mentions(label, "deg* grad ") || strstr(label, "°") ||
	    fmax(high, -low) > SURELY_DEGREES)
		return 0;
	return tap_fail_advising(
		sheet->job, TAP_ADVICE_LAYOUT, 0,
		"\"%s\" may be in degrees or in radians; name it phase_deg or phase_rad, in "
		"the header or with --columns",
		label);
}

/* Returns whether a row is padding: below a shorter response, or the result of dividing by 0 Hz. */
static bool is_filler(const struct table *table, size_t row, const struct trio *trio)
{
	double hz = table_at(table, row, trio->frequency);
	double size =
		fabs(table_at(table, row, trio->first)) + fabs(table_at(table, row, trio->second));

	return (isnan(size) && (isnan(hz) || hz == 0)) || (row && hz == 0 && size == 0);
}

static int read_points(const struct sheet *sheet, const struct trio *trio)
{
	const struct table *table = &sheet->table;
	struct tap_job *job = sheet->job;
	struct frf *frf = &job->tap->frf;
	bool polar = sheet->labels[trio->first].role == ROLE_MAGNITUDE;
	bool decibels = label_mentions(sheet->labels[trio->first].text, "db ");
	double hertz = label_hertz(sheet->labels[trio->frequency].text), radians = 0;

	if ((polar && radians_per_unit(sheet, trio->second, &radians)) ||
	    frf_alloc(frf, table->rows, job->err))
		return -1;
	frf->count = 0;
	for (size_t row = 0; row < table->rows; row++) {
		double hz, first, second;
		size_t n = frf->count;

		if (is_filler(table, row, trio))
			continue;
		if (table_number(table, row, trio->frequency, &hz) ||
		    table_number(table, row, trio->first, &first) ||
		    table_number(table, row, trio->second, &second))
			return -1;
		if (decibels)
			first = pow(10, first / 20);
		if (polar && first < 0)
			return tap_fail_advising(
				job, TAP_ADVICE_LAYOUT, table->lines[row],
				"the magnitude is negative; if it is in dB, say so in the "
				"header or with --columns hz,db,phase_deg");
		frf->hz[n] = hz * hertz;
		frf->h[n] = polar ? first * cexp(I * second * radians) : first + I * second;
		if (n && frf->hz[n] == frf->hz[n - 1] && frf->h[n] == frf->h[n - 1])
			continue;
		if (n && (frf->hz[n] - frf->hz[n - 1]) * (frf->hz[1] - frf->hz[0]) <= 0)
			return tap_fail(
				job, table->lines[row],
				"%.10g Hz follows %.10g Hz; keep one response to a file, with "
				"each frequency once and in order",
				frf->hz[n], frf->hz[n - 1]);
		frf->count++;
	}
	return 0;
}

static int read_sheet(struct sheet *sheet)
{
	const struct label *labels = sheet->labels;
	struct trio trio = { 0 };

	if (!sheet->job->options.columns && label_test_lab(sheet))
		return -1;

	size_t time = find_role(sheet, ROLE_TIME, 0);

	if (time != NONE && find_role(sheet, ROLE_IMAGINARY, 0) == NONE &&
	    find_role(sheet, ROLE_PHASE, 0) == NONE)
		return hits_read_columns(sheet->job, &sheet->table, labels, time);
	if (sheet->table.columns == 3 && (!labels[0].role || labels[0].role == ROLE_FREQUENCY) &&
	    !labels[1].role && !labels[2].role &&
	    (!*labels[1].text || !strcmp(labels[1].text, labels[2].text)) && label_bare(sheet))
		return -1;
	if (choose_trio(sheet, &trio) || find_unit(sheet, &trio))
		return -1;
	return read_points(sheet, &trio);
}

static void note_for_job(void *job, const char *text)
{
	tap_note(job, "%s", text);
}

int columns_read(struct tap_job *job, struct text *text)
{
	const struct table_source source = {
		.name = job->name, .err = job->err, .note = note_for_job, .context = job
	};
	struct sheet sheet = { .job = job };

	if (!table_read(&source, text, &sheet.table))
		sheet.labels = labels_read(job, &sheet.table);

	int status = sheet.labels ? read_sheet(&sheet) : -1;

	free(sheet.labels);
	table_release(&sheet.table);
	return status;
}
