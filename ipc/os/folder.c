#include "ipc/os/folder.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

int folder_make_one(const char *folder, mode_t mode, struct error *err)
{
	if (mkdir(folder, mode) && errno != EEXIST)
		return fail(err, "cannot make %s: %s", folder, strerror(errno));
	return 0;
}

int folder_make(const char *folder, struct error *err)
{
	char parent[PATH_MAX];

	if (!*folder)
		return 0;
	/* A parent that cannot be made shows as a failure of the folder itself. */
	for (const char *end = folder; (end = strchr(end + 1, '/'));) {
		snprintf(parent, sizeof(parent), "%.*s", (int)(end - folder), folder);
		folder_make_one(parent, STATE_FOLDER_MODE, NULL);
	}
	return folder_make_one(folder, STATE_FOLDER_MODE, err);
}
