/*
 * Rows are first copied to a temporary table, so that a slow reader, such as a pager, holds no
 * lock on the file that would keep the daemon from writing.
 */
#include <stdio.h>

#include "daemon/store/database.h"
#include "daemon/store/history.h"

#define EPISODE_COLUMNS "rpm, chatter_hz, duration_s, recommended_rpm, tool_name, sound_path, id"

/* Returns the matching rows of an open file, or NULL on a failure. */
static sqlite3_stmt *select_rows(struct database *database, const char *columns, const char *table,
				 const struct history_filter *filter)
{
	char sql[512];

	snprintf(sql, sizeof(sql),
		 "CREATE TEMP TABLE found AS SELECT time_s, tool, overhang_mm, %s FROM %s"
		 " WHERE (?1 < 0 OR tool = ?1) AND (?2 = 0 OR time_s >= ?2)"
		 " AND (?3 = 0 OR time_s <= ?3) AND (?4 = 0 OR id = ?4) ORDER BY time_s, id",
		 columns, table);
	database_run(database, "PRAGMA temp_store = MEMORY", NULL);
	database_run(database, sql,
		     VALUES(INTEGER(filter->tool), REAL(filter->from_s), REAL(filter->to_s),
			    INTEGER(filter->id)));
	return database_query(database, "SELECT * FROM temp.found ORDER BY rowid", NULL);
}

static int finish(struct database *database, const char *path, struct error *err)
{
	int status = database->failed ? fail(err, "%s: %s", path, database->why.text) : 0;

	database_close(database);
	return status;
}

int history_list_episodes(const char *path, const struct history_filter *filter,
			  void (*visit)(const struct history_episode *episode, void *context),
			  void *context, struct error *err)
{
	struct database database = { 0 };
	int version = database_open_to_read(&database, path);
	const char *columns =
		version == 1 ? EPISODE_COLUMNS ", 0, NULL" : EPISODE_COLUMNS ", level, outcome";
	sqlite3_stmt *row = version ? select_rows(&database, columns, "episodes", filter) : NULL;

	while (database_row(&database, row)) {
		struct history_episode episode = {
			.time_s = sqlite3_column_double(row, 0),
			.tool = sqlite3_column_int(row, 1),
			.overhang = sqlite3_column_double(row, 2) * MM,
			.rpm = sqlite3_column_double(row, 3),
			.chatter_hz = sqlite3_column_double(row, 4),
			.duration_s = sqlite3_column_double(row, 5),
			.recommended_rpm = sqlite3_column_double(row, 6),
			.tool_name = (const char *)sqlite3_column_text(row, 7),
			.sound_path = (const char *)sqlite3_column_text(row, 8),
			.id = sqlite3_column_int64(row, 9),
			.level = sqlite3_column_double(row, 10),
			.outcome = (const char *)sqlite3_column_text(row, 11),
		};

		visit(&episode, context);
	}
	return finish(&database, path, err);
}

int history_list_moves(const char *path, const struct history_filter *filter,
		       void (*visit)(const struct history_move *move, void *context), void *context,
		       struct error *err)
{
	struct database database = { 0 };
	const char *columns =
		"programmed_rpm, from_rpm, to_rpm, percent, chatter_hz, outcome, cured_after_s";
	sqlite3_stmt *row = database_open_to_read(&database, path)
				    ? select_rows(&database, columns, "moves", filter)
				    : NULL;

	while (database_row(&database, row)) {
		struct history_move move = {
			.time_s = sqlite3_column_double(row, 0),
			.tool = sqlite3_column_int(row, 1),
			.overhang = sqlite3_column_double(row, 2) * MM,
			.programmed_rpm = sqlite3_column_double(row, 3),
			.from_rpm = sqlite3_column_double(row, 4),
			.to_rpm = sqlite3_column_double(row, 5),
			.percent = sqlite3_column_double(row, 6),
			.chatter_hz = sqlite3_column_double(row, 7),
			.outcome = (const char *)sqlite3_column_text(row, 8),
			.cured_after_s = sqlite3_column_double(row, 9),
		};

		visit(&move, context);
	}
	return finish(&database, path, err);
}
