#include "daemon/chatterctl/printable.h"

#include <ctype.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define REPLACEMENT "\ufffd"
/* A spreadsheet formula starts with one of these. The last byte starts their full-width forms. */
#define FORMULA_STARTS "=+-@\xef"
#define WORD_LETTERS 3 /* Fewer letters may be part of a value, as in 1e3, 2 pm or kr 5. */

char *printable(const char *text)
{
	json_t *as_utf8 = json_string(text);
	char *copy = malloc(strlen(text) * strlen(REPLACEMENT) + 1), *to = copy;

	for (const unsigned char *at = (const unsigned char *)text; copy && *at; at++) {
		bool high_control = as_utf8 && at[0] == 0xc2 && at[1] < 0xa0;

		if (*at < ' ' || *at == 0x7f || high_control || (*at > 0x7f && !as_utf8))
			to = stpcpy(to, REPLACEMENT);
		else
			*to++ = (char)*at;
		at += high_control;
	}
	if (copy)
		*to = '\0';
	json_decref(as_utf8);
	return copy;
}

/*
 * Returns whether a word starts as a month, a day, a truth value or a currency does, in the larger
 * languages of Europe.
 */
static bool may_be_value(const char *word)
{
	static const char starts[] =
		"jan feb mar apr may jun jul aug sep oct nov dec mon tue wed thu fri sat sun "
		"mär mrz mai okt dez fév avr jui aoû déc ene abr ago dic gen mag giu lug set "
		"ott fev out mei mrt maj true fals wahr vrai faux verd vero waar onwaar "
		"usd eur gbp chf inf nan ";

	for (const char *start = starts; *start; start += strcspn(start, " ") + 1)
		if (strncasecmp(word, start, strcspn(start, " ")) == 0)
			return true;
	return false;
}

/* One word that is part of no number, date or truth value makes the whole cell text. */
static bool has_plain_word(const char *text)
{
	while (*text) {
		size_t length = 0, letters = 0;

		for (; isalpha((unsigned char)text[length]) || !isascii(text[length]); length++)
			letters += isascii(text[length]);
		if ((letters >= WORD_LETTERS && !may_be_value(text)) ||
		    (length == 2 && strncasecmp(text, "mm", 2) == 0))
			return true;
		text += length ? length : 1;
	}
	return false;
}

static bool starts_formula(const char *text)
{
	text += strspn(text, " \"");
	return *text && strchr(FORMULA_STARTS, *text);
}

void print_csv_text(const char *text, FILE *out)
{
	if (!*text)
		return;
	fputc('"', out);
	if (starts_formula(text) || strchr("'#", *text) || !has_plain_word(text))
		fputc('\'', out);
	for (; *text; text++) {
		fputc(*text, out);
		if (*text == '"')
			fputc('"', out);
		/* Where the comma is the decimal mark, a semicolon starts a cell, quoted or not. */
		if (*text == ';' && starts_formula(text + 1))
			fputc('\'', out);
	}
	fputc('"', out);
}
