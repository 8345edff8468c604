/*
 * A table of keys fills a struct from an INI section, checks it, and prints it back:
 *
 *	static const struct key keys[] = {
 *		{ "length_mm", KEY_NUMBER, KEY_FIELD(struct part, length), .scale = MM,
 *		  .low = 1, .high = 2000, .required = true, .help = "from end to end" },
 *		{ "teeth", KEY_INTEGER, KEY_FIELD(struct part, teeth), .preset = "2",
 *		  .low = 1, .high = 64, .help = "cutting edges" },
 *		{ 0 },
 *	};
 *
 * A number whose key ends in _mm may be given in inches, with _in in its place.
 */
#ifndef CONFIG_TEXT_KEYS_H
#define CONFIG_TEXT_KEYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "config/text/ini.h"

enum key_type {
	KEY_NUMBER,  /* double */
	KEY_RATIO,   /* double: a number, or two with a colon between them */
	KEY_INTEGER, /* int; 0x starts a hexadecimal one */
	KEY_SWITCH,  /* bool: yes or no, on or off, true or false, 1 or 0 */
	KEY_CHOICE,  /* int or enum: an index into `choices` */
	KEY_TEXT,    /* char[] */
	KEY_PATH,    /* char[]: resolved against the file that names it; may be empty */
};

#define KEY_FIELD(type, member)                                                                    \
	.offset = offsetof(type, member), .size = sizeof(((type *)0)->member)

struct key {
	const char *name; /* NULL ends a table */
	enum key_type type;
	bool required;
	bool above_low; /* `low` itself is refused */
	size_t offset, size;
	/* The default is written as in a file. With NULL it is 0, "" or choice -1. */
	const char *preset;
	double scale;               /* from the key's unit to SI; 0 stands for 1 */
	double low, high;           /* in the key's unit, both allowed; equal for no limits */
	const char *const *choices; /* in lower case, up to a NULL */
	const char *help;           /* one line */
};

/* Gives every key its default. A default path is taken as it stands. */
void keys_preset(const struct key *keys, void *target);

/*
 * Sets what the named section gives, and leaves the other fields alone. An absent section is
 * an empty one. Refuses an unknown key, a malformed or out-of-range value, and the lack of a
 * required key.
 */
int keys_read(const struct key *keys, const struct ini *ini, const char *section, void *target,
	      struct error *err);

/*
 * Returns the line that gives a key, in either unit, or 0. It is for ini_fail(), when keys
 * disagree.
 */
int keys_line(const struct ini *ini, const char *section, const char *name);

/* Prints a section that reads back to the same values from any folder. Unset keys are comments. */
void keys_print(const struct key *keys, const char *section, const void *target, bool with_help,
		FILE *out);

#endif
