/* What each column of a table holds, from the words above it. */
#ifndef CONFIG_TAP_LABEL_H
#define CONFIG_TAP_LABEL_H

#include "config/tap/job.h"
#include "config/text/table.h"

enum role {
	ROLE_UNKNOWN,
	ROLE_COHERENCE,
	ROLE_IMAGINARY,
	ROLE_REAL,
	ROLE_PHASE,
	ROLE_MAGNITUDE,
	ROLE_FREQUENCY,
	ROLE_TIME,
	ROLE_FORCE,
	ROLE_MOTION,
};

struct label {
	char text[128];
	enum role role;
};

/*
 * Gives a label for each column, from the header rows or from the options. The caller frees them.
 * A column that nothing names has an empty one.
 */
struct label *labels_read(struct tap_job *job, const struct table *table);

/*
 * Whether `text` holds one of `words`, which are in lower case with a space after each. A word
 * that ends in * stands for any that starts so.
 */
bool label_mentions(const char *text, const char *words);

/* The size in Hz of the unit that a frequency's label names; 1 if it names none. */
double label_hertz(const char *label);

#endif
