/* A frequency response, or raw hits, from the functions of a universal file. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/tap/hits.h"
#include "config/tap/readers.h"
#include "config/tap/universal.h"
#include "rcsa/base/units.h"

#define MAX_DESCRIBED 4 /* One message describes at most this many functions. */

static const char *type_name(int type)
{
	static const char *const names[] = {
		[UFF_GENERAL] = "a function of no stated type",
		[UFF_TIME_RECORD] = "a time record",
		[2] = "an auto spectrum",
		[3] = "a cross spectrum",
		[UFF_FREQUENCY_RESPONSE] = "an FRF of real values, without phase",
		[5] = "a transmissibility",
		[6] = "a coherence",
		[7] = "an autocorrelation",
		[8] = "a cross correlation",
		[9] = "a PSD, or power spectral density",
		[10] = "an energy spectral density",
		[11] = "a probability density",
		[12] = "a spectrum",
	};

	return type >= 0 && type < (int)ARRAY_SIZE(names) ? names[type]
							  : "another kind of function";
}

static int refuse_contents(struct tap_job *job, const struct uff_index *index)
{
	struct error list = { 0 };

	for (size_t i = 0; i < index->count && i < MAX_DESCRIBED; i++) {
		const struct uff_function *function = &index->functions[i];
		const char *unit = function->numerator.unit;

		error_write(&list, "%s%s %s (%zu points%s%s", list.text, i ? "," : "",
			    type_name(function->type), function->count, *unit ? " in " : "", unit);
		if (function->held < function->count)
			error_write(&list, "%s declared, but cut short at %zu", list.text,
				    function->held);
		error_write(&list, "%s)", list.text);
	}
	if (index->count > MAX_DESCRIBED)
		error_write(&list, "%s and %zu more", list.text, index->count - MAX_DESCRIBED);
	if (*index->others)
		error_write(&list, "%s%s dataset%s", list.text, index->count ? " and" : "",
			    index->others);
	return tap_fail(job, 0,
			"it holds no frequency response, only%s; export the complex FRF as dataset "
			"58, or time records of both force and response",
			*list.text ? list.text : " units");
}

/* The unit that a quantity's code implies, in the file's system. Its scale is 0 if none. */
static struct unit coded_unit(const struct uff_function *function, const struct uff_axis *axis)
{
	double metres = function->metres > 0 ? function->metres : 1;

	switch (axis->quantity) {
	case UFF_DISPLACEMENT:
		return (struct unit){ metres, .length = 1 };
	case UFF_VELOCITY:
		return (struct unit){ metres, .length = 1, .time = -1 };
	case UFF_ACCELERATION:
		return (struct unit){ metres, .length = 1, .time = -2 };
	case UFF_FORCE:
	case UFF_REACTION_FORCE:
		return (struct unit){ function->newtons > 0 ? function->newtons : 1, .force = 1 };
	default:
		return (struct unit){ 0 };
	}
}

/* A written unit decides, since names and codes are often left at a writer's defaults. */
static struct unit axis_unit(const struct uff_function *function, const struct uff_axis *axis)
{
	struct unit unit;

	if (*axis->unit)
		return unit_parse(axis->unit, &unit) ? unit : (struct unit){ 0 };
	if (unit_find(axis->name, unit_is_response, &unit))
		return unit;
	return coded_unit(function, axis);
}

static struct unit response_unit(const struct uff_function *function)
{
	struct unit above = axis_unit(function, &function->numerator);
	struct unit below = axis_unit(function, &function->denominator);

	if (unit_is_response(above))
		return above;
	if (unit_is_motion(above) && unit_is_force(below))
		return unit_product(above, below, -1);
	return (struct unit){ 0 };
}

static void note_default_unit(struct tap_job *job, const struct uff_function *function)
{
	struct unit named;

	if (!job->options.unit && !*function->numerator.unit && function->metres == 0 &&
	    !unit_find(function->numerator.name, unit_is_response, &named))
		tap_note_advising(
			job, TAP_ADVICE_UNIT,
			"it names its quantities but not their units, so they are SI, the "
			"format's default; if the analyser used others, such as g/N, give --unit");
}

static bool is_response(const struct uff_function *function)
{
	return function->is_complex &&
	       (function->type == UFF_FREQUENCY_RESPONSE ||
		(function->type == UFF_GENERAL && response_unit(function).scale != 0));
}

static void name_point(const struct uff_point *point, char *name, size_t size)
{
	static const char *const axes[] = { "", "X", "Y", "Z", "RX", "RY", "RZ" };
	int direction = point->direction;

	if (direction == 0 || direction < -6 || direction > 6)
		snprintf(name, size, "%s", *point->name ? point->name : "unnamed");
	else
		snprintf(name, size, "%s%s%d%c%s", point->name, *point->name ? ":" : "",
			 point->node, direction < 0 ? '-' : '+', axes[abs(direction)]);
}

static bool offer(const struct tap_job *job, struct tap_menu *menu,
		  const struct uff_function *function)
{
	char response[32], reference[32], name[160];

	name_point(&function->response, response, sizeof(response));
	name_point(&function->reference, reference, sizeof(reference));
	snprintf(name, sizeof(name), "%s/%s%s%s", response, reference, *function->title ? " " : "",
		 function->title);
	return tap_menu_offer(job, menu, name);
}

static int read_response(struct tap_job *job, const struct uff_function *function)
{
	const char *below = function->denominator.unit;
	struct frf *frf = &job->tap->frf;
	double hertz = function->abscissa.quantity == UFF_RPM
			       ? 1 / MINUTE
			       : label_hertz(function->abscissa.unit);

	if (uff_points(job, function, frf))
		return -1;
	for (size_t i = 0; i < frf->count; i++)
		frf->hz[i] *= hertz;
	job->opposed = (function->response.direction < 0) != (function->reference.direction < 0);
	job->unit = response_unit(function);
	snprintf(job->unit_text, sizeof(job->unit_text), "%s%s%s", function->numerator.unit,
		 *below ? "/" : "", below);
	note_default_unit(job, function);
	return 0;
}

static bool is_force(const struct uff_function *function)
{
	struct unit unit = axis_unit(function, &function->numerator);

	return unit_is_force(unit) || unit_is_force(coded_unit(function, &function->numerator)) ||
	       (!unit_is_motion(unit) &&
		label_mentions(function->numerator.name, "force* hammer* "));
}

/* Whether two records come from one sensor in one place, and so are repeated hits. */
static bool same_channel(const struct uff_function *a, const struct uff_function *b)
{
	return a->type == b->type && a->response.node == b->response.node &&
	       a->response.direction == b->response.direction &&
	       !strcmp(a->response.name, b->response.name) &&
	       a->numerator.quantity == b->numerator.quantity &&
	       !strcmp(a->numerator.name, b->numerator.name) &&
	       !strcmp(a->numerator.unit, b->numerator.unit);
}

/* The first record from `from` on of the same channel as `like`, or NULL. */
static const struct uff_function *next_record(const struct uff_index *index,
					      const struct uff_function *from,
					      const struct uff_function *like)
{
	for (; from < index->functions + index->count; from++)
		if (same_channel(from, like))
			return from;
	return NULL;
}

static int add_pair(struct tap_job *job, struct hits *hits, const struct uff_function *force,
		    const struct uff_function *motion)
{
	struct frf forces = { 0 }, motions = { 0 };
	struct hammer_record *record = NULL;

	if (!force->is_even || !motion->is_even || force->count != motion->count ||
	    force->start != motion->start || force->step != motion->step ||
	    1 / force->step != hits->rate)
		return tap_fail(
			job, motion->line,
			"this time record and the force on line %d are not sampled evenly and "
			"alike; export all from one measurement",
			force->line);
	if (!uff_points(job, force, &forces) && !uff_points(job, motion, &motions))
		record = hits_add(job, hits, force->count);
	for (size_t i = 0; record && i < record->count; i++) {
		record->force[i] = creal(forces.h[i]);
		record->response[i] = creal(motions.h[i]);
	}
	frf_release(&forces);
	frf_release(&motions);
	return record ? 0 : -1;
}

static int read_hits(struct tap_job *job, const struct uff_index *index,
		     const struct uff_function *force, const struct uff_function *motion)
{
	struct hits hits = {
		.rate = 1 / force->step,
		.force_unit = axis_unit(force, &force->numerator),
		.response_unit = axis_unit(motion, &motion->numerator),
	};
	int status = 0;

	job->opposed = (force->response.direction < 0) != (motion->response.direction < 0);
	if (unit_is_motion(hits.response_unit))
		note_default_unit(job, motion);
	while (!status && force && motion) {
		status = add_pair(job, &hits, force, motion);
		/* Only their order tells the force from the response. */
		if (same_channel(force, motion))
			break;
		force = next_record(index, force + 1, force);
		motion = next_record(index, motion + 1, motion);
	}
	if (!status)
		status = hits_estimate(job, &hits);
	hits_release(&hits);
	return status;
}

/* Channels are numbered in the order of the time records. */
static int read_time_records(struct tap_job *job, const struct uff_index *index)
{
	const struct uff_function *force = NULL, *motion = NULL;
	const struct tap_options *options = &job->options;
	struct tap_menu menu = { 0 };
	int channel = 0;

	for (size_t i = 0; i < index->count; i++) {
		const struct uff_function *each = &index->functions[i];

		if (each->type != UFF_TIME_RECORD)
			continue;
		if (++channel == options->response_channel)
			motion = each;
		if (options->force_channel ? channel == options->force_channel
					   : !force && is_force(each))
			force = each;
		else if (force && !options->force_channel && is_force(each) &&
			 !same_channel(each, force))
			return tap_fail_advising(job, TAP_ADVICE_LAYOUT, each->line,
						 "this is a second force; choose one with "
						 "--force-channel");
		else if (!options->response_channel && !is_force(each) &&
			 next_record(index, index->functions, each) == each &&
			 offer(job, &menu, each))
			motion = each;
	}
	if (channel < 2)
		return refuse_contents(job, index);
	if (force && menu.count && tap_menu_close(job, &menu))
		return -1;
	if (!force || !motion || force == motion)
		return tap_fail_advising(
			job, TAP_ADVICE_LAYOUT, 0,
			"it holds %d time records and no frequency response; if they "
			"are hammer hits, number them with --force-channel and "
			"--response-channel",
			channel);
	return read_hits(job, index, force, motion);
}

static int read_index(struct tap_job *job, const struct uff_index *index)
{
	const struct uff_function *chosen = NULL;
	struct tap_menu menu = { 0 };

	for (size_t i = 0; i < index->count; i++)
		if (is_response(&index->functions[i]) && offer(job, &menu, &index->functions[i]))
			chosen = &index->functions[i];
	if (!menu.count || job->options.force_channel)
		return read_time_records(job, index);
	if (tap_menu_close(job, &menu) || !chosen)
		return -1;
	return read_response(job, chosen);
}

int uff_read(struct tap_job *job, const char *bytes, size_t size)
{
	struct uff_index index;
	int status = uff_index(job, bytes, size, &index) ? -1 : read_index(job, &index);

	free(index.functions);
	return status;
}
