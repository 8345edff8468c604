/* Raw hits as columns against time. Channels count the other columns, from 1. */
#include <math.h>
#include <string.h>

#include "config/tap/hits.h"
#include "config/tap/readers.h"
#include "rcsa/base/units.h"

/*
 * A time may be off by this share of a step, which is more than rounding gives and less than a lost
 * row.
 */
#define MAX_JITTER 0.75

static struct unit unit_of(const struct label *label)
{
	unit_test *const tests[] = { unit_is_voltage, unit_is_force, unit_is_motion };
	const char *in = strstr(label->text, " in "); /* "acceleration in g" is not in inches */
	struct unit unit;

	for (size_t i = 0; i < ARRAY_SIZE(tests); i++)
		if (unit_find(in ? in + strlen(" in ") : label->text, tests[i], &unit))
			return unit;
	return (struct unit){ 0 };
}

static int choose_columns(struct tap_job *job, const struct table *table,
			  const struct label *labels, size_t time, size_t *force, size_t *motion)
{
	const struct tap_options *options = &job->options;
	struct tap_menu menu = { 0 };
	int channel = 0, forces = 0;

	*force = *motion = time;
	for (size_t i = 0; i < table->columns; i++) {
		struct unit unit = unit_of(&labels[i]);

		if (i == time)
			continue;
		channel++;
		if (options->force_channel ? channel == options->force_channel
					   : labels[i].role == ROLE_FORCE || unit_is_force(unit)) {
			*force = i;
			forces++;
		} else if (options->response_channel
				   ? channel == options->response_channel
				   : (labels[i].role == ROLE_MOTION || unit_is_motion(unit) ||
				      table->columns == 3) &&
					     tap_menu_offer(job, &menu, labels[i].text)) {
			*motion = i;
		}
	}
	if (forces == 1 && menu.count && tap_menu_close(job, &menu))
		return -1;
	if (forces != 1 || *motion == time)
		return tap_fail_advising(
			job, TAP_ADVICE_LAYOUT, 0,
			"it holds %d signal%s against time and no frequency response; if two "
			"are a hammer and a sensor, number them with --force-channel and "
			"--response-channel",
			channel, channel == 1 ? "" : "s");
	return 0;
}

static int fill_record(struct tap_job *job, const struct table *table, const size_t columns[3],
		       double step, struct hammer_record *record)
{
	double last = table_at(table, 0, columns[0]) - step, now;

	for (size_t row = 0; row < table->rows; row++) {
		if (table_number(table, row, columns[0], &now) ||
		    table_number(table, row, columns[1], &record->force[row]) ||
		    table_number(table, row, columns[2], &record->response[row]))
			return -1;
		if (!(fabs(now - last - step) < MAX_JITTER * step))
			return tap_fail(
				job, table->lines[row],
				"time does not rise evenly here; export one unbroken record, "
				"with enough digits in its times");
		last = now;
	}
	return 0;
}

int hits_read_columns(struct tap_job *job, const struct table *table, const struct label *labels,
		      size_t time)
{
	size_t columns[3] = { time };

	if (choose_columns(job, table, labels, time, &columns[1], &columns[2]))
		return -1;

	const char *label = labels[time].text;
	double seconds = label_mentions(label, "ms msec millis* ")         ? 1e-3
			 : label_mentions(label, "us µs μs usec micros* ") ? 1e-6
									   : 1;
	double step = (table_at(table, table->rows - 1, time) - table_at(table, 0, time)) /
		      (double)(table->rows - 1);
	struct hits hits = {
		.rate = 1 / (step * seconds),
		.force_unit = unit_of(&labels[columns[1]]),
		.response_unit = unit_of(&labels[columns[2]]),
	};
	struct hammer_record *record = hits_add(job, &hits, table->rows);
	int status = !record || fill_record(job, table, columns, step, record)
			     ? -1
			     : hits_estimate(job, &hits);

	hits_release(&hits);
	return status;
}
