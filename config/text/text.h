/*
 * The one reader of text that people write or export. Whatever the editor saved, the result is
 * UTF-8 with plain line feeds, and lines of any length.
 */
#ifndef CONFIG_TEXT_TEXT_H
#define CONFIG_TEXT_TEXT_H

#include <stdarg.h>
#include <stddef.h>

#include "rcsa/base/error.h"

#define MEBIBYTE ((size_t)1 << 20)

struct text {
	char *data; /* ends with NUL, and holds no other */
	char *rest; /* what text_next_line() has not yet returned */
	int line;   /* the number of the line that it returned last, from 1 */
};

/*
 * The bytes of a regular file of at most `limit` bytes, followed by a NUL; the caller frees them.
 * It never waits for a FIFO or a device.
 */
char *text_load(const char *path, size_t limit, size_t *size, struct error *err);

/*
 * Takes UTF-8, UTF-16 with or without a byte-order mark, and UTF-32 with one. A line in none of
 * these is read as Windows-1252, which leaves the ASCII of other code pages intact. No-break
 * spaces and typographic minus signs become plain ones. `name` is for messages.
 */
int text_decode(struct text *text, const char *name, const void *bytes, size_t size,
		struct error *err);

void text_release(struct text *text);

/* Cuts off the next line, in place. NULL after the last. */
char *text_next_line(struct text *text);

/* Cuts blanks off both ends, in place. */
char *text_trim(char *string);

/* Lowers ASCII letters in place, the same in any locale. */
char *text_lower(char *string);

/* Resolves `path` as written in `file`: a relative one starts at that file's folder. */
int text_path_beside(char *resolved, size_t size, const char *file, const char *path,
		     struct error *err);

/* Writes "file:line: message", or "file: message" for line 0. */
void text_error(struct error *err, const char *file, int line, const char *format, va_list args)
	__attribute__((format(printf, 4, 0)));

#endif
