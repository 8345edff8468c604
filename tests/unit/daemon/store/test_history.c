#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/store/history.h"
#include "tests/support/check.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

#define NOBODY 65534

static struct error err;
static const struct history_filter everything = { .tool = -1 };
static const struct history_episode episode = {
	1000, 7, 42.5 * MM, 12000, 1067, 0.31, 10680, "Ø10 'long'", .sound_path = NULL
};

static struct history *create(const char *path)
{
	return must_have(history_create(path, &err), &err);
}

/* Every value follows from `n`, so a tool history made of two saves would show. */
static struct tool_history numbered_history(int n)
{
	struct tool_history tool_history = { .key = { 7, UINT64_MAX - 5, 42.5 * MM },
					     .frequency_scale = n };

	for (int i = 0; i <= n % TOOL_HISTORY_TRIALS_MAX; i++)
		tool_history.trials[tool_history.trial_count++] =
			(struct speed_trial){ n + i, 2 * MM, 1000, true };
	tool_history_set_cure(&tool_history, 12000, n);
	return tool_history;
}

static int load_number(struct history *history, struct tool_history_key key)
{
	struct tool_history got;

	assert_ok(history_load_tool(history, &key, &got, &err), err);
	if (got.trial_count == 0)
		return 0;

	struct tool_history wanted = numbered_history((int)got.frequency_scale);

	assert_int_equal(got.trial_count, wanted.trial_count);
	for (size_t i = 0; i < got.trial_count; i++) {
		assert_near(got.trials[i].rpm, wanted.trials[i].rpm, 0);
		assert_within(got.trials[i].depth, 2 * MM, 1e-12);
		assert_near(got.trials[i].chatter_hz, 1000, 0);
		assert_false(got.trials[i].fresh);
	}
	assert_near(tool_history_cure(&got, 12000), got.frequency_scale, 0);
	return (int)got.frequency_scale;
}

static void check_episode(const struct history_episode *got, void *count)
{
	assert_within(got->overhang, episode.overhang, 1e-12);
	assert_near(got->recommended_rpm, episode.recommended_rpm, 0);
	assert_string_equal(got->tool_name, episode.tool_name);
	assert_null(got->sound_path);
	++*(int *)count;
}

static int count_episodes(const char *path, struct history_filter filter)
{
	int count = 0;

	assert_ok(history_list_episodes(path, &filter, check_episode, &count, &err), err);
	return count;
}

static int sql(const char *path, const char *statement)
{
	sqlite3 *database;
	sqlite3_stmt *row;

	require(sqlite3_open(path, &database) == SQLITE_OK);
	require(sqlite3_prepare_v2(database, statement, -1, &row, NULL) == SQLITE_OK);

	int status = sqlite3_step(row), value = sqlite3_column_int(row, 0);

	require(status == SQLITE_ROW || status == SQLITE_DONE);
	sqlite3_finalize(row);
	sqlite3_close(database);
	return value;
}

static void lists_episodes_by_tool_and_time(void **state)
{
	const char *path = scratch_path("episodes.db");
	struct history *history = create(path);

	(void)state;
	assert_int_equal(count_episodes(path, everything), 0);
	assert_int_equal(access(path, F_OK), -1);
	for (int i = 0; i < 6; i++) {
		struct history_episode next = episode;

		next.time_s += i;
		next.tool += i % 2;
		assert_ok(history_add_episode(history, &next, &err), err);
	}
	assert_int_equal(count_episodes(path, everything), 6);
	assert_int_equal(count_episodes(path, (struct history_filter){ .tool = 8 }), 3);
	assert_int_equal(count_episodes(path, (struct history_filter){ 7, 1001, .to_s = 1004 }), 2);
	history_destroy(history);
}

static void describe_move(const struct history_move *move, void *text)
{
	size_t length = strlen(text);

	snprintf((char *)text + length, 200 - length, "%g %s %g; ", move->percent,
		 move->outcome ? move->outcome : "open", move->cured_after_s);
}

static void gives_each_move_its_outcome(void **state)
{
	static const struct {
		enum control_event_kind kind;
		double percent;
	} story[] = {
		{ CONTROL_MOVE, 90 },        { CONTROL_CONFIRMED, 90 }, { CONTROL_FAILED, 90 },
		{ CONTROL_MOVE, 108 },       { CONTROL_CURED, 108 },    { CONTROL_RELEASED, 108 },
		{ CONTROL_REMEMBERED, 108 }, { CONTROL_IGNORED, 108 },  { CONTROL_ADVICE, 108 },
		{ CONTROL_MOVE, 80 },        { CONTROL_CURED, 75 },
	};
	const char *path = scratch_path("moves.db");
	struct history *history = create(path);
	char text[200] = "";

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(story); i++) {
		struct control_event event = { .kind = story[i].kind, .tool = 7, .seconds = 0.5 };

		event.advice.percent = story[i].percent;
		event.advice.rpm = 120 * story[i].percent;
		assert_ok(history_add_event(history, 1000, &event, &err), err);
	}
	assert_ok(history_list_moves(path, &everything, describe_move, text, &err), err);
	assert_string_equal(text, "90 failed 0; 108 cured 0.5; 108 ignored 0; 80 open 0; ");
	history_destroy(history);
}

static void keeps_a_tool_history_for_one_file_and_overhang(void **state)
{
	const char *path = scratch_path("tools.db");
	struct history *history = create(path);
	struct tool_history first = numbered_history(15), longer = numbered_history(2),
			    edited = numbered_history(3);

	(void)state;
	longer.key.overhang += 5 * MM;
	edited.key.tool_hash++;
	assert_ok(history_save_tool(history, &first, &err), err);
	assert_ok(history_save_tool(history, &longer, &err), err);
	history_destroy(history);

	history = create(path);
	assert_int_equal(load_number(history, first.key), 15);
	assert_int_equal(load_number(history, longer.key), 2);
	assert_int_equal(load_number(history, edited.key), 0);
	assert_ok(history_save_tool(history, &edited, &err), err);
	assert_int_equal(load_number(history, longer.key), 0);
	assert_int_equal(sql(path, "SELECT count(*) FROM trials"), 4);
	history_destroy(history);
}

static void save_until_killed(const char *path, int first, int pipe)
{
	struct history *history = create(path);

	for (int n = first;; n++) {
		struct tool_history tool_history = numbered_history(n);

		if (history_save_tool(history, &tool_history, &err) ||
		    write(pipe, &n, sizeof(n)) < 0)
			_exit(1);
	}
}

static void loses_one_call_at_most_to_a_kill(void **state)
{
	const char *path = scratch_path("killed.db");
	int saved = 0;

	(void)state;
	for (unsigned round = 0; round < 25; round++) {
		int ends[2], status;

		require(pipe(ends) == 0);

		pid_t child = fork();

		require(child >= 0);
		if (child == 0)
			save_until_killed(path, saved + 1, ends[1]);
		close(ends[1]);
		require(read(ends[0], &saved, sizeof(saved)) == sizeof(saved));
		usleep(round * 137); /* moves the kill through the next transactions */
		kill(child, SIGKILL);
		require(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
		while (read(ends[0], &saved, sizeof(saved)) == sizeof(saved))
			;
		close(ends[0]);

		struct history *history = create(path);

		assert_between(load_number(history, numbered_history(1).key), saved, saved + 1);
		assert_null(history_set_aside(history));
		history_destroy(history);
	}
}

static void recovers_from_a_full_disk(void **state)
{
	const char *path = scratch_path("full.db");
	struct history *history = create(path);
	struct rlimit usual, full;

	(void)state;
	assert_ok(history_add_episode(history, &episode, &err), err);
	require(getrlimit(RLIMIT_FSIZE, &usual) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
	for (rlim_t room = 0; room <= 6000; room += 2000) {
		full = (struct rlimit){ room, usual.rlim_max };
		require(setrlimit(RLIMIT_FSIZE, &full) == 0);

		int status = history_add_episode(history, &episode, &err);

		require(setrlimit(RLIMIT_FSIZE, &usual) == 0);
		assert_int_equal(status, -1);
		assert_mentions(err.text, "full.db");
	}
	assert_ok(history_add_episode(history, &episode, &err), err);
	assert_null(history_set_aside(history));
	assert_int_equal(count_episodes(path, everything), 2);
	history_destroy(history);
}

static void recovers_from_a_missing_folder_and_a_deleted_file(void **state)
{
	const char *folder = scratch_path("late"), *path = scratch_path("late/history.db");
	struct history *history = create(path);

	(void)state;
	assert_int_equal(history_open(history, &err), -1);
	assert_mentions(err.text, "No such file");
	require(mkdir(folder, 0700) == 0);
	for (int i = 0; i < 2; i++) {
		assert_ok(history_add_episode(history, &episode, &err), err);
		assert_int_equal(count_episodes(path, everything), 1);
		require(unlink(path) == 0);
	}
	require(rmdir(folder) == 0);
	history_destroy(history);
}

static void reads_a_read_only_file_and_writes_when_it_may(void **state)
{
	const char *path = scratch_path("protected.db");
	struct history *history = create(path);
	struct tool_history tool_history = numbered_history(4);

	(void)state;
	assert_ok(history_save_tool(history, &tool_history, &err), err);
	history_destroy(history);
	require(chmod(path, 0444) == 0 && chmod(scratch_path("."), 0755) == 0);
	history = create(path);

	/* Root writes anything, so it becomes nobody for these two calls. */
	uid_t user = geteuid();

	if (user == 0 && seteuid(NOBODY))
		skip();

	int loaded = history_load_tool(history, &tool_history.key, &tool_history, &err);
	int added = history_add_episode(history, &episode, &err);

	require(seteuid(user) == 0 && chmod(path, 0600) == 0);
	assert_true(loaded == 0 && tool_history.frequency_scale == 4 && added == -1);
	assert_mentions(err.text, "readonly");
	assert_ok(history_add_episode(history, &episode, &err), err);
	history_destroy(history);
}

static void leaves_a_newer_schema_untouched(void **state)
{
	const char *path = scratch_path("newer.db");
	struct history *history = create(path);
	int count = 0;

	(void)state;
	sql(path, "PRAGMA user_version = 99");
	assert_int_equal(history_add_episode(history, &episode, &err), -1);
	assert_mentions(err.text, "version 99");
	assert_int_equal(history_list_episodes(path, &everything, check_episode, &count, &err), -1);
	assert_null(history_set_aside(history));
	assert_int_equal(sql(path, "PRAGMA user_version"), 99);
	assert_int_equal(sql(path, "SELECT count(*) FROM sqlite_master"), 0);
	history_destroy(history);
}

static void spoil(const char *path, long offset)
{
	FILE *file = fopen(path, "r+");

	require(file && fseek(file, offset, SEEK_SET) == 0);
	fputs("this is no part of a database", file);
	require(fclose(file) == 0);
}

static void sets_each_corrupt_file_aside(void **state)
{
	const char *path = scratch_path("corrupt.db");

	(void)state;
	for (int damage = 0; damage <= 4; damage++) {
		struct history *history = create(path);
		char name[32];

		assert_ok(history_add_episode(history, &episode, &err), err);

		const char *aside = history_set_aside(history);

		snprintf(name, sizeof(name), "corrupt.db.corrupt-%d", damage);
		if (damage > 0) {
			require(aside && access(aside, F_OK) == 0);
			assert_mentions(aside, name);
		}
		assert_null(history_set_aside(history));
		assert_int_equal(count_episodes(path, everything), 1);
		history_destroy(history);
		if (damage < 2)
			spoil(path,
			      damage * 2L * 4096); /* its header, and a table that is not written */
		else if (damage == 2)
			require(truncate(path, 5000) == 0);
		else
			sql(path, "DROP TABLE episodes");
	}
}

static void forgets_the_oldest(void **state)
{
	const char *path = scratch_path("bounded.db");
	struct history *history = create(path);
	struct tool_history tool_history = numbered_history(1);

	(void)state;
	assert_ok(history_open(history, &err), err);
	sql(path, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100010)"
		  " INSERT INTO episodes (time_s) SELECT i FROM n");
	sql(path, "INSERT INTO lessons SELECT id, 100 + id, 0, 0, 0 FROM episodes LIMIT 5010");
	assert_ok(history_add_episode(history, &episode, &err), err);
	assert_ok(history_save_tool(history, &tool_history, &err), err);
	assert_int_equal(sql(path, "SELECT count(*) FROM episodes"), HISTORY_ROWS_MAX);
	assert_int_equal(sql(path, "SELECT min(id) FROM episodes"), 12);
	assert_int_equal(sql(path, "SELECT count(*) FROM lessons"), HISTORY_TOOLS_MAX);
	assert_int_equal(load_number(history, tool_history.key), 1);
	history_destroy(history);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lists_episodes_by_tool_and_time),
		cmocka_unit_test(gives_each_move_its_outcome),
		cmocka_unit_test(keeps_a_tool_history_for_one_file_and_overhang),
		cmocka_unit_test(loses_one_call_at_most_to_a_kill),
		cmocka_unit_test(recovers_from_a_full_disk),
		cmocka_unit_test(recovers_from_a_missing_folder_and_a_deleted_file),
		cmocka_unit_test(reads_a_read_only_file_and_writes_when_it_may),
		cmocka_unit_test(leaves_a_newer_schema_untouched),
		cmocka_unit_test(sets_each_corrupt_file_aside),
		cmocka_unit_test(forgets_the_oldest),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
