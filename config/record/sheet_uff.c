/* The time records of a universal file as a sheet. Functions are numbered as the file has them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/record/sheet.h"
#include "config/tap/universal.h"

#define SAME_STEP_SHARE 1e-4 /* A step is written with five or six digits. */

static bool is_time_record(const struct uff_function *function)
{
	return !function->is_complex &&
	       (function->type == UFF_TIME_RECORD ||
		(function->type == UFF_GENERAL && function->abscissa.quantity == UFF_TIME));
}

static bool same_sampling(const struct uff_function *a, const struct uff_function *b)
{
	return a->count == b->count && a->is_even == b->is_even &&
	       fabs(a->step - b->step) <= SAME_STEP_SHARE * fabs(a->step);
}

/* The first acceleration sets the sampling, or else the first time record does. */
static const struct uff_function *find_pattern(const struct uff_index *index)
{
	const struct uff_function *pattern = NULL;

	for (const struct uff_function *each = index->functions;
	     each && each < index->functions + index->count; each++) {
		if (is_time_record(each) && each->numerator.quantity == UFF_ACCELERATION)
			return each;
		if (is_time_record(each) && !pattern)
			pattern = each;
	}
	return pattern;
}

static void name_channel(struct sheet_channel *channel, const struct uff_function *function)
{
	static const char *const directions[] = { "", " x", " y", " z" };
	int quantity = function->numerator.quantity, direction = function->response.direction;

	snprintf(channel->label, sizeof(channel->label), "%s%s",
		 quantity == UFF_ACCELERATION ? "acceleration"
		 : quantity == UFF_RPM        ? "rpm"
		 : *function->numerator.name  ? function->numerator.name
					      : function->title,
		 direction >= -3 && direction <= 3 ? directions[abs(direction)] : "");
}

/* Uneven abscissas become a last channel, the time. */
static int copy_function(struct sheet *sheet, struct tap_job *job,
			 const struct uff_function *function, size_t channel)
{
	struct frf points;

	if (uff_points(job, function, &points))
		return -1;
	for (size_t row = 0; row < sheet->rows; row++) {
		sheet->values[row * sheet->count + channel] = creal(points.h[row]);
		if (!function->is_even)
			sheet->values[(row + 1) * sheet->count - 1] = points.hz[row];
	}
	frf_release(&points);
	name_channel(&sheet->channel[channel], function);
	return 0;
}

static int read_functions(struct sheet *sheet, struct tap_job *job, const struct uff_index *index)
{
	const struct uff_function *pattern = find_pattern(index);
	size_t count = 0;

	if (!pattern)
		return sheet_fail(sheet, NO_ROW,
				  "this universal file holds no time record; export the signal "
				  "against time, or give a tap test to chatterctl import");
	if (pattern->held < pattern->count)
		return tap_fail(job, pattern->line,
				"this function declares %zu points but holds %zu; export or copy "
				"the file again",
				pattern->count, pattern->held);
	for (size_t i = 0; i < index->count; i++) {
		if (!is_time_record(&index->functions[i]))
			continue;
		if (!same_sampling(pattern, &index->functions[i]))
			sheet_note(sheet,
				   "function %zu has another length or rate, and is left out",
				   i + 1);
		else if (count + 1 < TABLE_MAX_CELLS)
			sheet->channel[count++].number = (int)i + 1;
	}
	if (!count)
		return tap_fail(job, pattern->line, "its time step is no number; export it again");
	if (sheet_allocate(sheet, pattern->count, count + !pattern->is_even))
		return -1;
	for (size_t i = 0; i < count; i++)
		if (copy_function(sheet, job, &index->functions[sheet->channel[i].number - 1], i))
			return -1;

	double unit = stated_time_unit(pattern->abscissa.unit);

	if (!pattern->is_even)
		snprintf(sheet->channel[count].label, sizeof(sheet->channel[count].label),
			 "time %s", unit > 0 ? pattern->abscissa.unit : "s");
	else if (pattern->step > 0)
		sheet->stated_rate = 1 / (pattern->step * (unit > 0 ? unit : 1));
	return 0;
}

int sheet_read_uff(struct sheet *sheet, const char *bytes, size_t size)
{
	struct tap tap = { 0 };
	struct tap_job job = { .name = sheet->name, .tap = &tap, .err = sheet->err };
	struct uff_index index = { 0 };
	int status = -1;

	sheet->noun = "function";
	if (uff_index(&job, bytes, size, &index) == 0)
		status = read_functions(sheet, &job, &index);
	free(index.functions);
	return status;
}
