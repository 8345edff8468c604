#include "config/text/clock_time.h"

#include <string.h>

#define DIGITS "0123456789"
#define DATE_BYTES_MAX 32

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* A date has two marks, as in 2026-03-01 or 1 Mar 2026, and no comma but one before a blank. */
static bool is_date(const char *text, size_t length)
{
	size_t marks = 0, digits = 0;

	for (size_t i = 0; i < length; i++) {
		if (strchr(";|=\t", text[i]) || (text[i] == ',' && text[i + 1] != ' '))
			return false;
		marks += strchr("-/. ", text[i]) != NULL;
		digits += is_digit(text[i]);
	}
	return length <= DATE_BYTES_MAX && marks >= 2 && digits >= 3;
}

static bool is_zone(const char *text)
{
	text += strspn(text, " ");
	if (*text == '+' || *text == '-')
		return is_digit(text[1]) && strlen(text) <= strlen("+01:00") &&
		       !text[1 + strspn(text + 1, DIGITS ":")];
	return strlen(text) <= strlen("CEST") &&
	       !text[strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZamp")];
}

bool clock_time_parse(const char *text, double *seconds)
{
	const char *at = strchr(text, ':');
	double value = 0, place = 1;
	int fields = 0;

	if (!at || at == text || !is_digit(*--at))
		return false;
	if (at > text && is_digit(at[-1]))
		at--;
	if (at > text && !(strchr(" T_", at[-1]) && is_date(text, (size_t)(at - text) - 1)))
		return false;
	do {
		size_t digits = strspn(at, DIGITS);

		if (digits < 1 || digits > 2)
			return false;
		value = 60 * value + (digits == 2 ? 10 * (at[0] - '0') : 0) +
			(at[digits - 1] - '0');
		at += digits;
	} while (++fields < 3 && *at == ':' && at++);
	if (*at && strchr(".,:", *at) && is_digit(at[1])) {
		for (at++; is_digit(*at); at++) {
			place /= 10;
			value += place * (*at - '0');
		}
	}
	if (!is_zone(at))
		return false;
	*seconds = value;
	return true;
}
