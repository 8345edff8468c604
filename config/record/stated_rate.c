/* The sample rate and the unit of time, as a logger's header words them. */
#include <stdio.h>
#include <string.h>

#include "config/record/sheet.h"
#include "config/text/number.h"
#include "rcsa/base/units.h"

#define DIGITS "0123456789"
#define RATE_WORDS "rate samplerate samplingrate fs odr abtast* sampling échantillonnage "
#define STEP_WORDS "dt delta* interval* intervall increment period timestep step "
#define OTHER_RATE_WORDS "feed* baud* bit frame "

double stated_time_unit(const char *text)
{
	static const struct {
		const char *words;
		double seconds;
	} units[] = {
		{ "ms msec* milli* ", 1e-3 }, { "us µs μs usec* micro* mikro* ", 1e-6 },
		{ "ns nsec* nano* ", 1e-9 },  { "s sec secs second* sek* ", 1 },
		{ "min minute* ", MINUTE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (label_mentions(text, units[i].words))
			return units[i].seconds;
	return 0;
}

/* Returns the length of the number at `text`, with any one decimal or thousands mark. */
static size_t number_length(const char *text)
{
	const char *at = text + strspn(text, DIGITS);

	if ((*at == ' ' || *at == '\'' || *at == ',') && strspn(at + 1, DIGITS) == 3)
		at += 4;
	if ((*at == '.' || *at == ',') && strspn(at + 1, DIGITS))
		at += 1 + strspn(at + 1, DIGITS);
	if (*at == 'e' || *at == 'E') {
		const char *digits = at + 1 + (at[1] == '+' || at[1] == '-');

		if (strspn(digits, DIGITS))
			at = digits + strspn(digits, DIGITS);
	}
	return (size_t)(at - text);
}

/* Returns the rate that `value` means after `key` and before `unit`, or 0. */
static double rate_of(const char *key, double value, const char *unit)
{
	bool sampling = label_mentions(key, "sampl* ");

	if (label_mentions(key, STEP_WORDS)) {
		double seconds = stated_time_unit(unit) > 0  ? stated_time_unit(unit)
				 : stated_time_unit(key) > 0 ? stated_time_unit(key)
							     : 1;

		return value > 0 ? 1 / (value * seconds) : 0;
	}
	if (label_mentions(key, OTHER_RATE_WORDS) ||
	    !(label_mentions(key, RATE_WORDS) ||
	      (sampling &&
	       (label_mentions(key, "freq* per hz khz ") || label_mentions(unit, "hz khz "))) ||
	      label_mentions(unit, "sps ksps ")))
		return 0;
	if (label_mentions(unit, "khz ks ksps ") || label_mentions(key, "khz ks ksps "))
		return 1e3 * value;
	return value;
}

/* A line may hold several settings. Each number's key is the text since the number before. */
double stated_rate(const char *line)
{
	for (const char *at; (at = strpbrk(line, DIGITS)); line = at + number_length(at)) {
		const char *after = at + number_length(at);
		char key[64], number[32], unit[16];
		double value, rate = 0;

		if (at - line >= (long)sizeof(key))
			line = at - sizeof(key) + 1;
		after += strspn(after, " \t,;\"([");
		snprintf(key, sizeof(key), "%.*s", (int)(at - line), line);
		snprintf(number, sizeof(number), "%.*s", (int)number_length(at), at);
		snprintf(unit, sizeof(unit), "%.*s", (int)strcspn(after, " \t,;/"), after);
		if (number_parse(number, NUMBER_DECIMAL_POINT, &value) == NUMBER_OK)
			rate = rate_of(key, value, unit);

		/* The two readings of "1.650" differ a thousandfold, so only one can be in range.
		 */
		if (rate > 0 && (rate < RECORD_RATE_MIN || rate > SAMPLE_RATE_MAX) &&
		    number_parse(number, NUMBER_DECIMAL_COMMA, &value) == NUMBER_OK &&
		    rate_of(key, value, unit) <= SAMPLE_RATE_MAX)
			rate = rate_of(key, value, unit);
		if (rate > 0)
			return rate;
	}
	return 0;
}
