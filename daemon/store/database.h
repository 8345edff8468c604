/* The history's SQLite file: its schema, and statements with their errors in our terms. */
#ifndef DAEMON_STORE_DATABASE_H
#define DAEMON_STORE_DATABASE_H

#include <sqlite3.h>
#include <stdbool.h>

#include "rcsa/base/error.h"

#define SCHEMA_VERSION 2

/* After a failure, every call but database_close() does nothing, so callers check once. */
struct database {
	sqlite3 *handle;
	bool failed;
	bool corrupt; /* the failure was the file's own */
	struct error why;
};

/* Opens or creates the file for writing, checks it, and brings its schema up to date. */
void database_open(struct database *database, const char *path);

/* Returns the schema's version, or 0 if there is no history there yet or on a failure. */
int database_open_to_read(struct database *database, const char *path);

/* Rolls back what was not committed, and leaves `database` as new. */
void database_close(struct database *database);

enum value_type {
	VALUE_END,
	VALUE_INTEGER,
	VALUE_REAL,
	VALUE_TEXT,
};

struct value {
	enum value_type type;
	sqlite3_int64 integer;
	double real;
	const char *text; /* or NULL */
};

#define INTEGER(number)                                                                            \
	{                                                                                          \
		.type = VALUE_INTEGER, .integer = (sqlite3_int64)(number)                          \
	}
#define REAL(number)                                                                               \
	{                                                                                          \
		.type = VALUE_REAL, .real = (number)                                               \
	}
#define TEXT(string)                                                                               \
	{                                                                                          \
		.type = VALUE_TEXT, .text = (string)                                               \
	}
#define VALUES(...) ((const struct value[]){ __VA_ARGS__, { .type = VALUE_END } })

/* Prepares one statement with `values` (or NULL) for its parameters. NULL on a failure. */
sqlite3_stmt *database_query(struct database *database, const char *sql,
			     const struct value *values);

/* Steps to the next row. With none left it finalises the statement, and returns false. */
bool database_row(struct database *database, sqlite3_stmt *statement);

/* Runs one statement to its end. Returns the first column of its last row, or 0. */
sqlite3_int64 database_run(struct database *database, const char *sql, const struct value *values);

#endif
