#include "config/text/keys.h"

#include <assert.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/text/nearest.h"
#include "config/text/number.h"
#include "config/text/text.h"
#include "rcsa/base/units.h"

#define MAX_WORD_BYTES 64 /* of a key's name, a choice or a printed number */

/* The words alternate between no and yes. */
static const char *const switch_words[] = { "no",   "yes", "off", "on", "false",
					    "true", "0",   "1",   NULL };

static double scale_of(const struct key *key)
{
	return key->scale != 0 ? key->scale : 1;
}

/* Spells the name of a length in inches. False for any other key. */
static bool name_in_inches(const char *name, char inches[MAX_WORD_BYTES])
{
	const char *unit = strrchr(name, '_');

	if (!unit || strcmp(unit, "_mm") != 0 || strstr(name, "_per_mm"))
		return false;
	snprintf(inches, MAX_WORD_BYTES, "%.*s_in", (int)(unit - name), name);
	return true;
}

/* `unit` is the size of the unit that was written, in the key's own. */
static int check_range(const struct key *key, double value, double unit, struct error *err)
{
	double low = key->low / unit, high = key->high / unit;

	if (low == high || ((key->above_low ? value > low : value >= low) && value <= high))
		return 0;
	if (isinf(high))
		return fail(err, "is out of range; give %s %.10g",
			    key->above_low ? "more than" : "at least", low);
	return fail(err, "is out of range; give %s %.10g %s %.10g",
		    key->above_low ? "more than" : "from", low,
		    key->above_low ? "and at most" : "to", high);
}

static int read_number(const char *text, double *value, struct error *err)
{
	switch (number_parse(text, NUMBER_ANY_STYLE, value)) {
	case NUMBER_OK:
		return 0;
	case NUMBER_AMBIGUOUS:
		return fail(err,
			    "is ambiguous, as the comma may mark thousands or decimals; write "
			    "%.0f or %g",
			    *value * 1000, *value);
	default:
		return fail(err, "is not a number; write it in digits, without a unit");
	}
}

static int set_number(const struct key *key, const char *text, double unit, double *field,
		      struct error *err)
{
	double value;

	assert(key->size == sizeof(*field));
	if (read_number(text, &value, err) || check_range(key, value, unit, err))
		return -1;
	value = value * unit * scale_of(key);
	if (!isfinite(value))
		return fail(err, "is out of range; give a smaller number");
	*field = value;
	return 0;
}

static int set_ratio(const struct key *key, const char *text, double *field, struct error *err)
{
	double value;

	assert(key->size == sizeof(*field));
	if (!number_parse_ratio(text, &value))
		return fail(err, "is not a ratio; write a number such as 1.25, or two as in 40:32");
	if (check_range(key, value, 1, err))
		return -1;
	*field = value;
	return 0;
}

static int set_integer(const struct key *key, const char *text, int *field, struct error *err)
{
	bool hexadecimal = text[0] == '0' && (text[1] == 'x' || text[1] == 'X') && text[2] &&
			   !text[2 + strspn(text + 2, "0123456789abcdefABCDEF")];
	double value, grouped;

	assert(key->size == sizeof(*field));
	if (hexadecimal)
		value = (double)strtoull(text, NULL, 16);
	else if (read_number(text, &value, err))
		return -1;
	if (!strchr(text, ',') && !number_parse(text, NUMBER_DECIMAL_COMMA, &grouped) &&
	    grouped != value)
		return fail(err, "is ambiguous; write a whole number without a point");
	if (value != floor(value))
		return fail(err, "is not a whole number; leave out the fraction");
	if (check_range(key, value, 1, err))
		return -1;
	if (fabs(value) > INT_MAX)
		return fail(err, "is out of range; give a smaller number");
	*field = (int)value;
	return 0;
}

static int find_word(const char *text, const char *const *words)
{
	char word[MAX_WORD_BYTES];

	snprintf(word, sizeof(word), "%s", text);
	text_lower(word);
	for (int i = 0; words[i]; i++)
		if (!strcmp(word, words[i]))
			return i;
	return -1;
}

static int set_switch(const char *text, bool *field, struct error *err)
{
	int index = find_word(text, switch_words);

	if (index < 0)
		return fail(err, "is not understood; write yes or no");
	*field = index % 2;
	return 0;
}

static int set_choice(const struct key *key, const char *text, int *field, struct error *err)
{
	int index = find_word(text, key->choices);
	struct error list = { 0 };

	assert(key->size == sizeof(*field));
	if (index >= 0) {
		*field = index;
		return 0;
	}
	for (size_t i = 0; key->choices[i]; i++)
		error_write(&list, "%s%s%s", list.text,
			    !i                    ? ""
			    : key->choices[i + 1] ? ", "
						  : " or ",
			    key->choices[i]);
	return fail(err, "is not a choice; write %s", list.text);
}

static int set_text(const struct key *key, const char *text, const char *file, char *field,
		    struct error *err)
{
	if (text_path_beside(field, key->size, key->type == KEY_PATH && *text ? file : "", text,
			     NULL))
		return fail(err, "is too long; keep %s within %zu bytes",
			    key->type == KEY_PATH ? "the whole path" : "it", key->size - 1);
	return 0;
}

/* Sets one field. An error's text continues a sentence that starts with the entry. */
static int set(const struct key *key, const char *text, double unit, const char *file, void *target,
	       struct error *err)
{
	void *field = (char *)target + key->offset;

	switch (key->type) {
	case KEY_NUMBER:
		return set_number(key, text, unit, field, err);
	case KEY_RATIO:
		return set_ratio(key, text, field, err);
	case KEY_INTEGER:
		return set_integer(key, text, field, err);
	case KEY_SWITCH:
		return set_switch(text, field, err);
	case KEY_CHOICE:
		return set_choice(key, text, field, err);
	default:
		return set_text(key, text, file, field, err);
	}
}

void keys_preset(const struct key *keys, void *target)
{
	for (const struct key *key = keys; key->name; key++) {
		/* A default may lie outside the limits, to mean "not given". */
		struct key unlimited = *key;

		unlimited.low = unlimited.high = 0;
		memset((char *)target + key->offset, key->type == KEY_CHOICE ? -1 : 0, key->size);
		if (key->preset && set(&unlimited, key->preset, 1, "", target, NULL))
			assert(!"a default is malformed");
	}
}

static int refuse_unknown(const struct key *keys, const struct ini *ini,
			  const struct ini_section *section, const struct ini_entry *entry,
			  struct error *err)
{
	struct nearest search = { .word = entry->key };
	struct error list = { 0 };

	for (const struct key *key = keys; key->name; key++) {
		nearest_offer(&search, key->name);
		error_write(&list, "%s%s %s", list.text, key == keys ? "" : ",", key->name);
	}
	if (search.best)
		return ini_fail(ini, entry->line, err,
				"unknown key %.60s in [%s]; did you mean %s?", entry->key,
				section->name, search.best);
	return ini_fail(ini, entry->line, err, "unknown key %.60s in [%s]; its keys are%s",
			entry->key, section->name, list.text);
}

static int read_entry(const struct key *keys, const struct ini *ini,
		      const struct ini_section *section, const struct ini_entry *entry,
		      void *target, struct error *err)
{
	const struct key *key;
	char inches[MAX_WORD_BYTES];
	struct error cause;
	double unit = 1;

	for (key = keys; key->name && strcmp(key->name, entry->key) != 0; key++) {
		if (key->type != KEY_NUMBER || !name_in_inches(key->name, inches) ||
		    strcmp(inches, entry->key) != 0)
			continue;

		const struct ini_entry *twin = ini_entry(section, key->name);

		if (twin)
			return ini_fail(ini, entry->line, err,
					"%s repeats %s on line %d; keep one of the two", inches,
					key->name, twin->line);
		unit = INCH / MM;
		break;
	}
	if (!key->name)
		return refuse_unknown(keys, ini, section, entry, err);
	if (!*entry->value && (key->required || (key->type != KEY_TEXT && key->type != KEY_PATH)))
		return ini_fail(ini, entry->line, err, "%s has no value; give one%s", entry->key,
				key->required ? "" : ", or remove the line");
	if (set(key, entry->value, unit, ini->path, target, &cause))
		return ini_fail(ini, entry->line, err, "%s = %.60s %s", entry->key, entry->value,
				cause.text);
	return 0;
}

int keys_read(const struct key *keys, const struct ini *ini, const char *section, void *target,
	      struct error *err)
{
	const struct ini_section *given = ini_section(ini, section);

	for (size_t i = 0; given && i < given->count; i++)
		if (read_entry(keys, ini, given, &given->entries[i], target, err))
			return -1;
	for (const struct key *key = keys; key->name; key++) {
		if (!key->required || keys_line(ini, section, key->name))
			continue;
		if (!given)
			return ini_fail(ini, 0, err, "there is no [%s] section; add one with %s",
					section, key->name);
		return ini_fail(ini, given->line, err, "[%s] lacks %s; add it%s%s", section,
				key->name, key->help ? ": " : "", key->help ? key->help : "");
	}
	return 0;
}

int keys_line(const struct ini *ini, const char *section, const char *name)
{
	const struct ini_section *given = ini_section(ini, section);
	const struct ini_entry *entry = ini_entry(given, name);
	char inches[MAX_WORD_BYTES];

	if (!entry && name_in_inches(name, inches))
		entry = ini_entry(given, inches);
	return entry ? entry->line : 0;
}

/* Prints a number with the fewest digits that read back to the same value. */
static void print_number(double value, double scale, FILE *out)
{
	char text[MAX_WORD_BYTES];
	double back;

	for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, value / scale);

		char *comma = strchr(text, ','); /* from the locale */

		if (comma)
			*comma = '.';
		if (!number_parse(text, NUMBER_DECIMAL_POINT, &back) && back * scale == value)
			break;
	}
	fputs(text, out);
}

static void print_text(const char *text, bool is_path, FILE *out)
{
	char here[PATH_MAX], whole[2 * PATH_MAX];

	if (is_path && *text && *text != '/' && getcwd(here, sizeof(here))) {
		snprintf(whole, sizeof(whole), "%s/%s", here[1] ? here : "", text);
		text = whole;
	}

	bool plain = *text && !strpbrk(text, ";#") && !strchr("\"' \t", *text) &&
		     !strchr(" \t", text[strlen(text) - 1]);
	const char *quote = plain ? "" : strchr(text, '"') ? "'" : "\"";

	fprintf(out, "%s%s%s", quote, text, quote);
}

static void print_value(const struct key *key, const void *field, FILE *out)
{
	switch (key->type) {
	case KEY_NUMBER:
	case KEY_RATIO:
		print_number(*(const double *)field, scale_of(key), out);
		break;
	case KEY_INTEGER:
		fprintf(out, "%d", *(const int *)field);
		break;
	case KEY_SWITCH:
		fputs(switch_words[*(const bool *)field], out);
		break;
	case KEY_CHOICE:
		fputs(key->choices[*(const int *)field], out);
		break;
	default:
		print_text(field, key->type == KEY_PATH, out);
	}
}

/* Returns whether the field holds a value that only leaving the key out can give. */
static bool is_unset(const struct key *key, const void *field)
{
	double value, preset = 0;

	switch (key->type) {
	case KEY_SWITCH:
		return false;
	case KEY_CHOICE:
		return *(const int *)field < 0;
	case KEY_TEXT:
	case KEY_PATH:
		return !key->preset && !*(const char *)field;
	case KEY_INTEGER:
		value = *(const int *)field;
		break;
	default:
		value = *(const double *)field;
	}
	if (key->preset)
		number_parse(key->preset, NUMBER_DECIMAL_POINT, &preset);
	return isnan(value) ||
	       (value == preset * scale_of(key) && check_range(key, preset, 1, NULL));
}

void keys_print(const struct key *keys, const char *section, const void *target, bool with_help,
		FILE *out)
{
	fprintf(out, "[%s]\n", section);
	for (const struct key *key = keys; key->name; key++) {
		const void *field = (const char *)target + key->offset;

		if (with_help && key->help)
			fprintf(out, "; %s\n", key->help);
		if (is_unset(key, field)) {
			fprintf(out, "; %s =\n", key->name);
			continue;
		}
		fprintf(out, "%s = ", key->name);
		print_value(key, field, out);
		fputc('\n', out);
	}
}
