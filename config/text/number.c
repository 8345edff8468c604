#include "config/text/number.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TERM_BYTES_MAX 64 /* Each side of a ratio may be this long. */
#define DIGITS "0123456789"
#define MAX_DIGITS 400 /* the largest double, written out, has 309 */
#define MAX_EXPONENT_DIGITS 4

/* Skips a whole part such as 1,234,567. Returns `text` if it has no such groups. */
static const char *skip_groups(const char *text, char decimal_mark)
{
	size_t first = strspn(text, DIGITS);
	const char *at = text + first;
	char mark = *at;

	if (first < 1 || first > 3 || *text == '0' || !mark || mark == decimal_mark ||
	    !strchr(".,' ", mark))
		return text;
	while (*at == mark && strspn(at + 1, DIGITS) == 3)
		at += 4;
	return at;
}

static bool read_exponent(const char *text, long *exponent)
{
	*exponent = 0;
	if (!*text)
		return true;
	if (!strchr("eEdD", *text++))
		return false;

	const char *digits = text + (*text == '+' || *text == '-');
	size_t count = strspn(digits, DIGITS);

	*exponent = strtol(text, NULL, 10);
	return count >= 1 && count <= MAX_EXPONENT_DIGITS && !digits[count];
}

/* strtod() gets digits and an exponent alone, which no locale reads differently. */
static bool read_with(const char *text, char decimal_mark, double *value)
{
	char plain[MAX_DIGITS + 32];
	bool negative = *text == '-';
	const char *start = text + (negative || *text == '+');
	const char *grouped = skip_groups(start, decimal_mark);
	const char *end = grouped + strspn(grouped, DIGITS);
	bool has_groups = (size_t)(end - start) > strspn(start, DIGITS);
	size_t count = 0, decimals = 0;
	long exponent;

	if (*end == decimal_mark) {
		decimals = strspn(end + 1, DIGITS);
		end += 1 + decimals;
	}
	if (end - start > MAX_DIGITS || (has_groups && *end) || !read_exponent(end, &exponent))
		return false;
	for (const char *at = start; at < end; at++)
		if (*at >= '0' && *at <= '9')
			plain[count++] = *at;
	if (!count)
		return false;
	snprintf(plain + count, sizeof(plain) - count, "e%ld", exponent - (long)decimals);

	double size = strtod(plain, NULL);

	if (!isfinite(size))
		return false;
	*value = negative ? -size : size;
	return true;
}

enum number_status number_parse(const char *text, enum number_style style, double *value)
{
	if (style == NUMBER_DECIMAL_COMMA)
		return read_with(text, ',', value) || read_with(text, '.', value)
			       ? NUMBER_OK
			       : NUMBER_MALFORMED;
	if (!read_with(text, '.', value))
		return read_with(text, ',', value) ? NUMBER_OK : NUMBER_MALFORMED;
	if (style == NUMBER_ANY_STYLE && strchr(text, ',') && read_with(text, ',', value))
		return NUMBER_AMBIGUOUS;
	return NUMBER_OK;
}

enum number_style number_style_of(const char *text)
{
	double value;
	bool point = read_with(text, '.', &value), comma = read_with(text, ',', &value);

	if (point == comma)
		return NUMBER_ANY_STYLE;
	return point ? NUMBER_DECIMAL_POINT : NUMBER_DECIMAL_COMMA;
}

/* A ratio has no thousands, so any comma in it marks the decimals. */
static bool parse_term(const char *text, size_t length, double *value)
{
	char term[TERM_BYTES_MAX] = { 0 };

	for (; length && *text == ' '; length--)
		text++;
	while (length && text[length - 1] == ' ')
		length--;
	if (length >= sizeof(term))
		return false;
	memcpy(term, text, length);
	return number_parse(term, NUMBER_ANY_STYLE, value) != NUMBER_MALFORMED && *value > 0;
}

bool number_parse_ratio(const char *text, double *value)
{
	size_t length = strcspn(text, ":");
	double above, below = 1;

	if (!parse_term(text, length, &above) ||
	    (text[length] && !parse_term(text + length + 1, strlen(text + length + 1), &below)))
		return false;
	*value = above / below;
	return true;
}
