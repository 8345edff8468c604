#include "daemon/store/flute_cache.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/text/text.h"
#include "ipc/os/folder.h"
#include "ipc/os/replace_file.h"
#include "rcsa/base/hash.h"

#define KEY_DIGITS 16
#define SUFFIX ".flutes"
/* Spells "chflutes" where the bytes run low to high, and so tells that order too. */
#define MAGIC 0x736574756c666863

/* In the machine's own byte order. */
struct record {
	uint64_t magic, version, key;
	uint64_t checksum; /* of the flutes */
	struct flutes flutes;
};

static bool name_file(char path[PATH_MAX], const char *state, uint64_t key, const char *ending)
{
	return snprintf(path, PATH_MAX, "%s/flutes/%016" PRIx64 SUFFIX "%s", state, key, ending) <
	       PATH_MAX;
}

static uint64_t checksum(const struct flutes *flutes)
{
	return hash_bytes(HASH_START, flutes, sizeof(*flutes));
}

bool flute_cache_load(const char *state, uint64_t key, struct flutes *flutes)
{
	char path[PATH_MAX];
	size_t size = 0;
	struct record *record = name_file(path, state, key, "")
					? (void *)text_load(path, sizeof(*record), &size, NULL)
					: NULL;
	bool sound = record && size == sizeof(*record) && record->magic == MAGIC &&
		     record->version == FLUTES_VERSION && record->key == key &&
		     record->checksum == checksum(&record->flutes) &&
		     record->flutes.count <= (size_t)FLUTE_MODES_MAX;

	if (sound) {
		*flutes = record->flutes;
		utimensat(AT_FDCWD, path, NULL, 0); /* marks it as used, if the disk allows */
	}
	free(record);
	return sound;
}

/* Also what a kill in mid-write left behind. Other files are not the cache's to remove. */
static int is_ours(const struct dirent *entry)
{
	return strspn(entry->d_name, "0123456789abcdef") == KEY_DIGITS &&
	       !strncmp(entry->d_name + KEY_DIGITS, SUFFIX, strlen(SUFFIX));
}

/* Returns whether there were too many files, and the one longest unused has gone. */
static bool remove_oldest(DIR *folder)
{
	char oldest[NAME_MAX + 1];
	time_t oldest_time = 0;
	size_t count = 0;
	struct stat status;

	rewinddir(folder);
	for (const struct dirent *entry; (entry = readdir(folder));) {
		if (!is_ours(entry) ||
		    fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) ||
		    S_ISDIR(status.st_mode))
			continue;
		if (!count++ || status.st_mtime < oldest_time) {
			oldest_time = status.st_mtime;
			snprintf(oldest, sizeof(oldest), "%s", entry->d_name);
		}
	}
	return count >= FLUTE_CACHE_FILES && !unlinkat(dirfd(folder), oldest, 0);
}

/* A failure here shows when the file is written. */
static void make_room(const char *state)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/flutes", state);
	folder_make_one(state, STATE_FOLDER_MODE, NULL);
	folder_make_one(path, STATE_FOLDER_MODE, NULL);

	DIR *folder = opendir(path);

	if (!folder)
		return;
	while (remove_oldest(folder))
		continue;
	closedir(folder);
}

int flute_cache_save(const char *state, uint64_t key, const struct flutes *flutes,
		     struct error *err)
{
	const struct record record = { MAGIC, FLUTES_VERSION, key, checksum(flutes), *flutes };
	char path[PATH_MAX], draft[PATH_MAX];

	if (!name_file(path, state, key, "") || !name_file(draft, state, key, ".XXXXXX"))
		return fail(err, "the path %s is too long", state);
	make_room(state);
	if (replace_file(path, draft, S_IRUSR | S_IWUSR, &record, sizeof(record)))
		return fail(err, "cannot write %s: %s", path, strerror(errno));
	return 0;
}
