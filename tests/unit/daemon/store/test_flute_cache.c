#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/store/flute_cache.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"

static const struct flutes sample = { .length = 0.04,
				      .count = 1,
				      .mode = { { .eigenvalue = 1e8 } } };

static const char *file_of(const char *state, unsigned key)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/flutes/%016x.flutes", state, key);
	return path;
}

static size_t count_files(const char *state)
{
	char pattern[PATH_MAX];
	glob_t found;

	snprintf(pattern, sizeof(pattern), "%s/flutes/*", state);

	size_t count = glob(pattern, 0, NULL, &found) ? 0 : found.gl_pathc;

	globfree(&found);
	return count;
}

static void flip_byte(const char *path, off_t offset)
{
	int fd = open(path, O_RDWR);
	char byte = 0;

	require(fd >= 0 && pread(fd, &byte, 1, offset) == 1);
	byte ^= 1;
	require(pwrite(fd, &byte, 1, offset) == 1 && !close(fd));
}

static void only_a_sound_file_is_loaded(void **state)
{
	const char *folder = scratch_path("sound");
	struct flutes loaded;
	struct error err;
	char first[PATH_MAX];

	(void)state;
	assert_false(flute_cache_load(folder, 1, &loaded));
	assert_ok(flute_cache_save(folder, 1, &sample, &err), err);
	assert_true(flute_cache_load(folder, 1, &loaded));
	assert_memory_equal(&loaded, &sample, sizeof(sample));
	snprintf(first, sizeof(first), "%s", file_of(folder, 1));
	for (off_t offset = 0; offset < 200; offset += 8) {
		flip_byte(first, offset);
		assert_false(flute_cache_load(folder, 1, &loaded));
		flip_byte(first, offset);
	}
	require(!link(first, file_of(folder, 2)));
	assert_false(flute_cache_load(folder, 2, &loaded));
	require(!truncate(first, 100));
	assert_false(flute_cache_load(folder, 1, &loaded));
	require(!mkfifo(file_of(folder, 3), 0600));
	assert_false(flute_cache_load(folder, 3, &loaded));
	assert_ok(flute_cache_save(folder, 3, &sample, &err), err);
	assert_true(flute_cache_load(folder, 3, &loaded));
}

static void a_full_disk_leaves_nothing_behind(void **state)
{
	const char *folder = scratch_path("full");
	struct rlimit limit;
	struct error err;

	(void)state;
	require(!getrlimit(RLIMIT_FSIZE, &limit) && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
	require(!setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 1000, limit.rlim_max }));

	int status = flute_cache_save(folder, 1, &sample, &err);

	require(!setrlimit(RLIMIT_FSIZE, &limit));
	assert_int_equal(status, -1);
	assert_mentions(err.text, "cannot write");
	assert_int_equal(count_files(folder), 0);
}

static void the_longest_unused_go(void **state)
{
	const char *folder = scratch_path("bounded");
	struct flutes loaded;
	struct error err;

	(void)state;
	for (unsigned key = 1; key < FLUTE_CACHE_FILES + 10; key++) {
		const struct timespec times[] = { { .tv_sec = key }, { .tv_sec = key } };

		if (key == 1)
			assert_ok(flute_cache_save(folder, key, &sample, &err), err);
		else
			require(!mknod(file_of(folder, key), S_IFREG | 0600, 0));
		require(!utimensat(AT_FDCWD, file_of(folder, key), times, 0));
	}

	const char *foreign = scratch_text("bounded/flutes/notes.txt", "mine");

	assert_true(flute_cache_load(folder, 1, &loaded));
	assert_ok(flute_cache_save(folder, 1000, &sample, &err), err);
	assert_int_equal(count_files(folder), FLUTE_CACHE_FILES + 1);
	assert_true(flute_cache_load(folder, 1, &loaded));
	assert_int_equal(access(file_of(folder, 2), F_OK), -1);
	assert_int_equal(access(foreign, F_OK), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_a_sound_file_is_loaded),
		cmocka_unit_test(a_full_disk_leaves_nothing_behind),
		cmocka_unit_test(the_longest_unused_go),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
