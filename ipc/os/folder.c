#include "ipc/os/folder.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define FOLDER_MODE 0750

int folder_make(const char *folder, struct error *err)
{
	char path[PATH_MAX];

	for (const char *end = folder; *end;) {
		end = strchrnul(end + 1, '/');
		snprintf(path, sizeof(path), "%.*s", (int)(end - folder), folder);
		if (mkdir(path, FOLDER_MODE) && errno != EEXIST && !*end)
			return fail(err, "cannot make %s: %s", folder, strerror(errno));
	}
	return 0;
}
