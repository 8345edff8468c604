/*
 * A chatterctl command and its arguments. The file cmd_NAME.c defines `command_NAME`, and the
 * Makefile lists it. Parsing, --help, suggestions and the printing of errors are done for it.
 */
#ifndef DAEMON_CHATTERCTL_COMMAND_H
#define DAEMON_CHATTERCTL_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

#include "rcsa/base/error.h"

/* A command returns one of these after filling its error. They give exit status 1 and 2. */
#define COMMAND_FAILED (-1)
#define COMMAND_MISUSED (-2)
#define misuse(...) (error_write(__VA_ARGS__), COMMAND_MISUSED)

struct flag {
	const char *name;  /* without the dashes */
	const char *value; /* such as "FILE"; NULL for a switch */
	const char *help;
	bool required;
	bool repeats;
};

struct args;

struct command {
	const char *name;
	const char *summary;      /* one line for the list of commands */
	const char *operand;      /* such as "FILE", which is then required; or NULL */
	const char *details;      /* more for --help; or NULL */
	const char *example;      /* the words after "chatterctl" */
	const struct flag *flags; /* up to one with no name */
	int (*run)(const struct args *args, struct error *err);
};

/* From `from` to `to`, both included. */
struct range {
	double from, to, step;
	size_t count;
};

static inline double range_at(const struct range *range, size_t index)
{
	return index + 1 == range->count ? range->to : range->from + (double)index * range->step;
}

const char *args_operand(const struct args *args);
bool args_has(const struct args *args, const char *flag);

/* A flag's value, or that of its `index`th use. NULL when there is none. */
const char *args_text(const struct args *args, const char *flag);
const char *args_nth(const struct args *args, const char *flag, size_t index);

/*
 * Each leaves its result alone when the flag is absent, and returns 0 or COMMAND_MISUSED.
 * A length is typed in mm, or in inches as "3.5in"; its bounds and result are in metres.
 * A ratio is a number, or two as in "40:32".
 * A range is FROM:TO:STEP. `choices` ends with NULL, and the result is an index into it.
 */
int args_number(const struct args *args, const char *flag, double low, double high, double *value,
		struct error *err);
int args_integer(const struct args *args, const char *flag, int low, int high, int *value,
		 struct error *err);
int args_ratio(const struct args *args, const char *flag, double low, double high, double *value,
	       struct error *err);
int args_length(const struct args *args, const char *flag, double low, double high, double *value,
		struct error *err);
int args_range(const struct args *args, const char *flag, double low, double high,
	       struct range *range, struct error *err);
int args_length_range(const struct args *args, const char *flag, double low, double high,
		      struct range *range, struct error *err);
int args_choice(const struct args *args, const char *flag, const char *const *choices, int *index,
		struct error *err);

/* Reads a length that is part of a longer value. Returns where it ends, or NULL if it is none. */
const char *scan_length(const char *text, double *metres);

/* Prints one line on standard error, about a result that is usable but needs care. */
void warning(const char *format, ...) PRINTF_LIKE(1);

/* Shows how far long work has come, from 0 to 1, if standard error is a terminal. 1 clears it. */
void progress(const char *what, double share);

#endif
