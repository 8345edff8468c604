/* What the readers of the several forms share while one file is read. */
#ifndef CONFIG_TAP_JOB_H
#define CONFIG_TAP_JOB_H

#include "config/tap/tap.h"
#include "config/tap/unit.h"
#include "config/text/text.h"

/* A reader fills tap->frf with the values as the file has them, and says what they are. */
struct tap_job {
	const char *name;
	struct tap_options options; /* with NULL for every empty string */
	struct tap *tap;
	struct unit unit;   /* with a scale of 0 while unknown */
	char unit_text[96]; /* what stood in the place of a unit, for messages */
	bool opposed;       /* the force and the response were measured in opposite senses */
	struct error *err;
};

/* Writes "name:line: message", or "name: message" for line 0. */
void tap_error_advising(struct tap_job *job, enum tap_advice advice, int line, const char *format,
			...) PRINTF_LIKE(4);
#define tap_error(job, ...) tap_error_advising(job, TAP_ADVICE_NONE, __VA_ARGS__)
#define tap_fail_advising(...) (tap_error_advising(__VA_ARGS__), -1)
#define tap_fail(...) (tap_error(__VA_ARGS__), -1)

/* Adds "name: message" to the notes, which are warnings about a result that is still usable. */
void tap_note_advising(struct tap_job *job, enum tap_advice advice, const char *format, ...)
	PRINTF_LIKE(3);
#define tap_note(job, ...) tap_note_advising(job, TAP_ADVICE_NONE, __VA_ARGS__)

/* The responses that a file offers. Start with all zeros. */
struct tap_menu {
	int count;
	struct error list;
};

/*
 * Adds a response. Returns whether it is the one to read, provided that tap_menu_close() succeeds.
 */
bool tap_menu_offer(const struct tap_job *job, struct tap_menu *menu, const char *name);

/* Fails unless the options single out one of the responses offered. */
int tap_menu_close(struct tap_job *job, const struct tap_menu *menu);

#endif
