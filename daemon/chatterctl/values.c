/* The values of flags: numbers, lengths, ranges and choices. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/text/number.h"
#include "daemon/chatterctl/command.h"
#include "rcsa/base/units.h"

/* A range may have this many points. Every rpm over the whole range of speeds takes 60000. */
#define RANGE_MAX 200000

/* Rounding may leave this share of a step between the last whole step and the range's end. */
#define STEP_SLACK 1e-6

struct quantity {
	const char *(*scan)(const char *text, double *value);
	double unit;
	const char *unit_name;
};

static const char *scan_number(const char *text, double *value)
{
	char *end;

	*value = strtod(text, &end);
	return end != text && isfinite(*value) ? end : NULL;
}

const char *scan_length(const char *text, double *metres)
{
	const char *end = scan_number(text, metres);

	if (!end)
		return NULL;

	bool inches = strncasecmp(end, "in", 2) == 0;

	*metres *= inches ? INCH : MM;
	return inches || strncasecmp(end, "mm", 2) == 0 ? end + 2 : end;
}

static const char *scan_ratio(const char *text, double *value)
{
	return number_parse_ratio(text, value) ? text + strlen(text) : NULL;
}

static const struct quantity ratio = { scan_ratio, 1, " (or two, as in 40:32)" };
static const struct quantity plain = { scan_number, 1, "" };
static const struct quantity length = { scan_length, MM, " mm (or inches, as in 3.5in)" };

static int read_value(const struct args *args, const char *flag, const struct quantity *kind,
		      double low, double high, double *value, struct error *err)
{
	const char *text = args_text(args, flag);
	double read;

	if (!text)
		return 0;

	const char *end = kind->scan(text, &read);

	if (!end || *end || read < low || read > high)
		return misuse(err, "--%s takes a number from %g to %g%s, not \"%s\"", flag,
			      low / kind->unit, high / kind->unit, kind->unit_name, text);
	*value = read;
	return 0;
}

static int read_range(const struct args *args, const char *flag, const struct quantity *kind,
		      double low, double high, struct range *range, struct error *err)
{
	const char *text = args_text(args, flag);
	struct range read;

	if (!text)
		return 0;

	const char *at = kind->scan(text, &read.from);

	at = at && *at == ':' ? kind->scan(at + 1, &read.to) : NULL;
	at = at && *at == ':' ? kind->scan(at + 1, &read.step) : NULL;
	if (!at || *at)
		return misuse(err, "--%s takes FROM:TO:STEP, not \"%s\"", flag, text);
	if (read.from > read.to || read.step <= 0)
		return misuse(err, "--%s %s must rise, by a step above 0", flag, text);
	if (read.from < low || read.to > high)
		return misuse(err, "--%s %s must lie from %g to %g%s", flag, text, low / kind->unit,
			      high / kind->unit, kind->unit_name);

	double steps = ceil((read.to - read.from) / read.step - STEP_SLACK);

	if (steps >= RANGE_MAX)
		return misuse(err, "--%s %s has more than %d points; take a larger step", flag,
			      text, RANGE_MAX);
	read.count = (size_t)fmax(steps, read.to > read.from) + 1;
	*range = read;
	return 0;
}

int args_number(const struct args *args, const char *flag, double low, double high, double *value,
		struct error *err)
{
	return read_value(args, flag, &plain, low, high, value, err);
}

int args_ratio(const struct args *args, const char *flag, double low, double high, double *value,
	       struct error *err)
{
	return read_value(args, flag, &ratio, low, high, value, err);
}

int args_length(const struct args *args, const char *flag, double low, double high, double *value,
		struct error *err)
{
	return read_value(args, flag, &length, low, high, value, err);
}

int args_integer(const struct args *args, const char *flag, int low, int high, int *value,
		 struct error *err)
{
	double read = 0;

	if (!args_has(args, flag))
		return 0;
	if (args_number(args, flag, low, high, &read, NULL) || read != floor(read))
		return misuse(err, "--%s takes a whole number from %d to %d, not \"%s\"", flag, low,
			      high, args_text(args, flag));
	*value = (int)read;
	return 0;
}

int args_range(const struct args *args, const char *flag, double low, double high,
	       struct range *range, struct error *err)
{
	return read_range(args, flag, &plain, low, high, range, err);
}

int args_length_range(const struct args *args, const char *flag, double low, double high,
		      struct range *range, struct error *err)
{
	return read_range(args, flag, &length, low, high, range, err);
}

int args_choice(const struct args *args, const char *flag, const char *const *choices, int *index,
		struct error *err)
{
	const char *text = args_text(args, flag);
	struct error list = { 0 };

	if (!text)
		return 0;
	for (int i = 0; choices[i]; i++) {
		const char *joint = i == 0 ? "" : choices[i + 1] ? ", " : " or ";

		if (strcasecmp(text, choices[i]) == 0) {
			*index = i;
			return 0;
		}
		error_write(&list, "%s%s%s", list.text, joint, choices[i]);
	}
	return misuse(err, "--%s takes %s, not \"%s\"", flag, list.text, text);
}
