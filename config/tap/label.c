#include "config/tap/label.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/units.h"

#define HEADER_ROWS 3 /* such as a channel, a quantity and a unit */

/* The first match wins, so "frequency response, real" is a real part, and "dB re 1" is not. */
static const struct {
	enum role role;
	const char *words;
} vocabulary[] = {
	{ ROLE_COHERENCE, "coh* koh* " },
	{ ROLE_PHASE, "phas* fase angle arg " },
	{ ROLE_MAGNITUDE, "db " },
	{ ROLE_IMAGINARY, "imag* im " },
	{ ROLE_REAL, "real* re reel* réel* " },
	{ ROLE_MAGNITUDE, "mag* amp* abs modul* betrag " },
	{ ROLE_FREQUENCY, "freq* fréq* frec* f hz khz omega rpm cpm " },
	{ ROLE_PHASE, "deg* grad rad radian* ° " },
	{ ROLE_TIME, "time* t zeit temps seconds " },
	{ ROLE_FORCE, "force* hammer* kraft " },
	{ ROLE_MOTION, "acc* vel* disp* resp* vib* beschl* " },
};

static bool is_letter(char c)
{
	return (c >= 'a' && c <= 'z') || (c & 0x80);
}

bool label_mentions(const char *text, const char *words)
{
	char lower[sizeof((struct label){ 0 }.text)];

	snprintf(lower, sizeof(lower), "%s", text);
	text_lower(lower);
	for (; *words; words = strchr(words, ' ') + 1) {
		size_t length = strcspn(words, " *");

		for (const char *at = lower; *at; at++)
			if ((at == lower || !is_letter(at[-1])) && !strncmp(at, words, length) &&
			    (words[length] == '*' || !is_letter(at[length])))
				return true;
	}
	return false;
}

static enum role role_of(const char *text)
{
	if (strstr(text, "rad/s"))
		return ROLE_FREQUENCY;
	for (size_t i = 0; i < ARRAY_SIZE(vocabulary); i++)
		if (label_mentions(text, vocabulary[i].words))
			return vocabulary[i].role;
	return ROLE_UNKNOWN;
}

static void extend(struct label *label, const char *words)
{
	size_t used = strlen(label->text);

	if (*words)
		snprintf(label->text + used, sizeof(label->text) - used, "%s%s", used ? " " : "",
			 words);
	label->role = role_of(label->text);
}

/* Whether a word begins the next label in a run such as "Freq Hz Real m/N Imag m/N". */
static bool starts_label(const char *word, enum role current)
{
	enum role role = role_of(word);

	return role && role != current && !strchr("([", *word) &&
	       !(current == ROLE_MAGNITUDE && label_mentions(word, "re "));
}

/* Whether each word is one column's label. A title may have as many words by chance. */
static bool word_for_column(const struct table *table, const struct cells *words)
{
	bool telling = false;
	struct unit unit;

	for (size_t i = 0; i < words->count; i++) {
		if (*words->at[i] >= '0' && *words->at[i] <= '9')
			return false;
		telling |= role_of(words->at[i]) || unit_parse(words->at[i], &unit);
	}
	return telling && words->count == table->columns;
}

/* Splits a header that has no separators into labels. Returns false unless each column gets one. */
static bool read_run(const struct table *table, const char *line, struct label *labels)
{
	size_t column_of[TABLE_MAX_CELLS], count = 0;
	enum role current = ROLE_UNKNOWN;
	struct cells words;

	cells_split(&words, line + strspn(line, " \t#%!/"), ' ');

	bool one_each = word_for_column(table, &words);

	for (size_t i = 0; i < words.count; i++) {
		if (one_each || starts_label(words.at[i], current)) {
			current = role_of(words.at[i]);
			count++;
		}
		if (!count)
			return false;
		column_of[i] = count - 1;
	}
	for (size_t i = 0; count == table->columns && i < words.count; i++)
		extend(&labels[column_of[i]], words.at[i]);
	return count == table->columns;
}

/*
 * Reads a header row. Returns false for a title or a property, which leaves most columns without a
 * word.
 */
static bool read_row(const struct table *table, const char *line, struct label *labels)
{
	struct cells cells;
	size_t filled = 0;

	cells_split(&cells, line, table->separator);
	if (table->separator == ' ' || cells.count == 1)
		return read_run(table, line, labels);
	for (size_t i = 0; i < table->columns && table->cell_of[i] < cells.count; i++)
		filled += *cells.at[table->cell_of[i]] != '\0';

	size_t last = table->cell_of[table->columns - 1];

	/* A header shorter than the rows may lack its first cell, and would name the wrong ones. */
	if (cells.count <= last || filled < (*cells.at[last] ? 2 : 3))
		return false;
	for (size_t i = 0; i < table->columns && table->cell_of[i] < cells.count; i++)
		extend(&labels[i], cells.at[table->cell_of[i]]);
	return true;
}

static size_t count_roles(const struct table *table, const struct label *labels)
{
	size_t count = 0;

	for (size_t i = 0; i < table->columns; i++)
		count += labels[i].role != ROLE_UNKNOWN;
	return count;
}

static int read_option(struct tap_job *job, const struct table *table, struct label *labels)
{
	struct cells cells;

	cells_split(&cells, job->options.columns, ',');
	if (cells.count != table->columns)
		return tap_fail_advising(
			job, TAP_ADVICE_LAYOUT, 0,
			"it has %zu columns of numbers, and --columns names %zu; name "
			"each, with - for one to skip",
			table->columns, cells.count);
	for (size_t i = 0; i < cells.count; i++)
		extend(&labels[i], cells.at[i]);
	return 0;
}

struct label *labels_read(struct tap_job *job, const struct table *table)
{
	struct label *labels = calloc(table->columns, sizeof(*labels));

	if (!labels) {
		(void)fail_memory(job->err);
	} else if (job->options.columns) {
		if (!read_option(job, table, labels))
			return labels;
		free(labels);
		return NULL;
	} else if (!read_run(table, table->trailer, labels)) {
		/*
		 * Read the header rows upwards, and no further than needed, as a title's words
		 * would mislead.
		 */
		for (size_t up = 1; up <= HEADER_ROWS && up <= table->head_count; up++)
			if (read_row(table, table->heads[table->head_count - up], labels) &&
			    count_roles(table, labels) >= (table->columns > 2 ? 3 : 2))
				break;
	}
	return labels;
}

double label_hertz(const char *label)
{
	if (label_mentions(label, "khz "))
		return 1e3;
	if (label_mentions(label, "rad "))
		return 1 / TWO_PI;
	return label_mentions(label, "rpm cpm ") ? 1 / MINUTE : 1;
}
