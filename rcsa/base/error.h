/*
 * A failure on its way to a person. A function that can fail takes a struct error last, and
 * returns -1 or NULL once it has filled it. Only the programs print it.
 */
#ifndef RCSA_BASE_ERROR_H
#define RCSA_BASE_ERROR_H

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

#define OUT_OF_MEMORY "out of memory"

#define ERROR_TEXT_SIZE 768

struct error {
	char text[ERROR_TEXT_SIZE]; /* "where: what is wrong; the cure", without a full stop */
	int kind; /* This is 0, or a value from an enum of the module that failed. */
};

/* Replaces the text, and sets the kind to 0. `err` may be NULL. */
void error_write(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Puts context, such as a file, and ": " before the text. The kind stays. `err` may be NULL. */
void error_prepend(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Says that memory has run out. `err` may be NULL. */
void error_no_memory(struct error *err);

/* These fill the error and evaluate to -1, as static analysis can see: return fail(err, ...). */
#define fail(...) (error_write(__VA_ARGS__), -1)
#define fail_within(...) (error_prepend(__VA_ARGS__), -1)
#define fail_memory(err) (error_no_memory(err), -1)

#endif
