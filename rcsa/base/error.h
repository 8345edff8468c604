/*
 * A failure on its way to a person. A function that can fail takes a struct error last, and
 * returns -1 or NULL once it has filled it. Only the programs print it.
 */
#ifndef RCSA_BASE_ERROR_H
#define RCSA_BASE_ERROR_H

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

#define OUT_OF_MEMORY "out of memory"

struct error {
	char text[768]; /* "where: what is wrong; the cure", without a full stop */
};

/* Replaces the text. `err` may be NULL. */
void error_write(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Puts context, such as a file and a line, and ": " before the text. `err` may be NULL. */
void error_prepend(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Says that memory has run out. `err` may be NULL. */
void error_no_memory(struct error *err);

/* The same as expressions worth -1, where static analysis can see it: return fail(err, ...). */
#define fail(...) (error_write(__VA_ARGS__), -1)
#define fail_within(...) (error_prepend(__VA_ARGS__), -1)
#define fail_memory(err) (error_no_memory(err), -1)

#endif
