/* Numbers as people write them, read the same in any locale. */
#ifndef CONFIG_TEXT_NUMBER_H
#define CONFIG_TEXT_NUMBER_H

#include <stdbool.h>

/* What a lone comma before three digits means, as in 24,000. */
enum number_style {
	NUMBER_ANY_STYLE,
	NUMBER_DECIMAL_POINT,
	NUMBER_DECIMAL_COMMA, /* In this style, 24.000 is twenty-four thousand. */
};

enum number_status {
	NUMBER_OK,
	NUMBER_MALFORMED, /* also infinities and NaN */
	NUMBER_AMBIGUOUS, /* only in NUMBER_ANY_STYLE; the value is that of a decimal comma */
};

/*
 * Reads all of `text`: a sign, digits with a decimal point or comma, and an exponent after E or
 * Fortran's D. Thousands may be grouped by spaces, apostrophes or the other mark.
 */
enum number_status number_parse(const char *text, enum number_style style, double *value);

/* Reads a positive number, or two with a colon between them, as in 40:32. */
bool number_parse_ratio(const char *text, double *value);

/* The style that `text` proves, if it is a number that can be read in only one way. */
enum number_style number_style_of(const char *text);

#endif
