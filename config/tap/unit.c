#include "config/tap/unit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/text/text.h"
#include "rcsa/base/units.h"

#define GRAVITY 9.80665 /* m/s², standard */
#define POUND_FORCE (0.45359237 * GRAVITY)
#define MAX_UNIT_BYTES 48
#define MAX_LABEL_BYTES 256 /* a unit is not sought further into a label */
#define MAX_DEPTH 4         /* Brackets may nest this deep. */
#define MAX_POWER 12
#define JOINERS " _*."

static const struct word {
	const char *text;
	struct unit unit;
} words[] = {
	{ "m", { 1, .length = 1 } },
	{ "meter", { 1, .length = 1 } },
	{ "metre", { 1, .length = 1 } },
	{ "cm", { 1e-2, .length = 1 } },
	{ "mm", { 1e-3, .length = 1 } },
	{ "um", { 1e-6, .length = 1 } },
	{ "micron", { 1e-6, .length = 1 } },
	{ "nm", { 1e-9, .length = 1 } },
	{ "ft", { 12 * INCH, .length = 1 } },
	{ "in", { INCH, .length = 1 } },
	{ "inch", { INCH, .length = 1 } },
	{ "mil", { 1e-3 * INCH, .length = 1 } },
	{ "mils", { 1e-3 * INCH, .length = 1 } },
	{ "uin", { 1e-6 * INCH, .length = 1 } },
	{ "ips", { INCH, .length = 1, .time = -1 } },
	{ "s", { 1, .time = 1 } },
	{ "sec", { 1, .time = 1 } },
	{ "g", { GRAVITY, .length = 1, .time = -2 } },
	{ "gn", { GRAVITY, .length = 1, .time = -2 } },
	{ "gs", { GRAVITY, .length = 1, .time = -2 } },
	{ "g's", { GRAVITY, .length = 1, .time = -2 } },
	{ "mg", { 1e-3 * GRAVITY, .length = 1, .time = -2 } },
	{ "n", { 1, .force = 1 } },
	{ "newton", { 1, .force = 1 } },
	{ "dan", { 10, .force = 1 } },
	{ "kn", { 1e3, .force = 1 } },
	{ "kgf", { GRAVITY, .force = 1 } },
	{ "lb", { POUND_FORCE, .force = 1 } },
	{ "lbs", { POUND_FORCE, .force = 1 } },
	{ "lbf", { POUND_FORCE, .force = 1 } },
	{ "kg", { 1, .length = -1, .time = 2, .force = 1 } },
	{ "v", { 1, .voltage = 1 } },
	{ "volt", { 1, .voltage = 1 } },
	{ "volts", { 1, .voltage = 1 } },
	{ "mv", { 1e-3, .voltage = 1 } },
};

/* The last three spellings are a superscript two decoded with the wrong code page. */
static const char *const spellings[][2] = {
	{ "µ", "u" },  { "μ", "u" },   { "Μ", "u" },  { "·", "*" }, { "⋅", "*" },
	{ "**", "^" }, { "per", "/" }, { "[", "(" },  { "]", ")" }, { "⁻", "-" },
	{ "¹", "1" },  { "²", "2" },   { "Â²", "2" }, { "≤", "2" }, { "ý", "2" },
};

static bool has_powers(struct unit unit, int length, int time, int force, int voltage)
{
	return unit.length == length && unit.time == time && unit.force == force &&
	       unit.voltage == voltage;
}

bool unit_is_motion(struct unit unit)
{
	return unit.time <= 0 && unit.time >= -2 && has_powers(unit, 1, unit.time, 0, 0);
}

bool unit_is_response(struct unit unit)
{
	unit.force++;
	return unit_is_motion(unit);
}

bool unit_is_force(struct unit unit)
{
	return has_powers(unit, 0, 0, 1, 0);
}

bool unit_is_voltage(struct unit unit)
{
	return has_powers(unit, 0, 0, 0, 1);
}

bool unit_equal(struct unit a, struct unit b)
{
	return has_powers(a, b.length, b.time, b.force, b.voltage) &&
	       fabs(a.scale / b.scale - 1) < 1e-6;
}

struct unit unit_product(struct unit a, struct unit b, int power)
{
	return (struct unit){ a.scale * pow(b.scale, power), a.length + power * b.length,
			      a.time + power * b.time, a.force + power * b.force,
			      a.voltage + power * b.voltage };
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool read_power(const char **at, int *power)
{
	const char *start = *at + (**at == '^');
	char *end;

	*power = 1;
	if (!is_digit(start[*start == '-' || *start == '+']))
		return start == *at;

	long value = strtol(start, &end, 10);

	*at = end;
	*power = (int)value;
	return value >= -MAX_POWER && value <= MAX_POWER;
}

/*
 * Reads the longest unit name that matches, so that "Ns" is two units and "mm" one; or a factor
 * such as 1, 1e-6 or 10^-6.
 */
static bool read_word(const char **at, struct unit *unit)
{
	size_t longest = 0;

	if (**at == '1') {
		bool tens = !strncmp(*at, "1e", 2) || !strncmp(*at, "10^", 3);

		*unit = (struct unit){ .scale = tens ? 10 : 1 };
		*at += tens ? 2 : 1;
		return tens || !(is_digit(**at) || **at == '.');
	}
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		size_t length = strlen(words[i].text);

		if (length > longest && !strncmp(*at, words[i].text, length)) {
			longest = length;
			*unit = words[i].unit;
		}
	}
	*at += longest;
	return longest;
}

static bool read_expression(const char **at, int depth, struct unit *unit)
{
	int side = 1, power;

	*unit = (struct unit){ .scale = 1 };
	for (;;) {
		struct unit factor;

		*at += strspn(*at, JOINERS);
		if (**at == '(') {
			++*at;
			if (depth == MAX_DEPTH || !read_expression(at, depth + 1, &factor) ||
			    *(*at)++ != ')')
				return false;
		} else if (!read_word(at, &factor)) {
			return false;
		}
		if (!read_power(at, &power))
			return false;
		*unit = unit_product(*unit, factor, side * power);
		*at += strspn(*at, JOINERS);
		if (!**at || **at == ')')
			return true;
		if (**at == '/') {
			side = -1;
			++*at;
		}
	}
}

static bool parse_part(const char *text, size_t length, struct unit *unit)
{
	char lower[MAX_UNIT_BYTES + 1] = "", plain[MAX_UNIT_BYTES + 1] = "", *to = plain;
	const char *at = plain;

	if (length > MAX_UNIT_BYTES || memmem(text, length, "Nm", 2)) /* a torque, not nm */
		return false;
	text_lower(memcpy(lower, text, length));
	for (const char *from = lower; *from;) {
		size_t i = 0;

		while (i < ARRAY_SIZE(spellings) &&
		       strncmp(from, spellings[i][0], strlen(spellings[i][0])) != 0)
			i++;
		if (i == ARRAY_SIZE(spellings)) {
			*to++ = *from++;
			continue;
		}
		*to++ = *spellings[i][1];
		from += strlen(spellings[i][0]);
	}
	return read_expression(&at, 0, unit) && !*at && isnormal(unit->scale);
}

bool unit_parse(const char *text, struct unit *unit)
{
	return parse_part(text, strlen(text), unit);
}

static bool is_gap(char c)
{
	return strchr(" \t_,;:=\"()[]", c);
}

/*
 * Returns whether an operator joins the text between `start` and `end` to more text, which was not
 * understood.
 */
static bool is_fragment(const char *label, const char *start, const char *end)
{
	while (start > label && strchr(" (", start[-1]))
		start--;
	end += strspn(end, " )_");
	return (start > label && strchr("*^", start[-1])) || (*end && strchr("/*^", *end)) ||
	       !strncmp(end, "per", 3);
}

const char *unit_find(const char *label, unit_test *test, struct unit *unit)
{
	const char *stop = label + strnlen(label, MAX_LABEL_BYTES);

	for (const char *start = label; start < stop; start++) {
		/* A slash may set off a unit, as in "Real / m/N", and an x a factor: "x10^-6". */
		if (start > label && !is_gap(start[-1]) && !strchr("([", *start) &&
		    !(start[-1] == 'x' && !strncmp(start, "10^", 3)))
			continue;
		for (size_t length = strnlen(start, MAX_UNIT_BYTES); length; length--)
			if (is_gap(start[length]) && parse_part(start, length, unit) &&
			    test(*unit) && !is_fragment(label, start, start + length))
				return start;
	}
	return NULL;
}
