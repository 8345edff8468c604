#include "ipc/os/replace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int write_and_sync(int fd, const char *bytes, size_t size)
{
	while (size) {
		ssize_t written = write(fd, bytes, size);

		if (written < 0)
			return -1;
		bytes += written;
		size -= (size_t)written;
	}
	return fsync(fd);
}

int replace_file(const char *path, char *draft, mode_t mode, const void *bytes, size_t size)
{
	int fd = mkostemp(draft, O_CLOEXEC);

	if (fd < 0)
		return -1;
	fchmod(fd, mode); /* A memory stick has no modes, and may refuse. */

	int cause = write_and_sync(fd, bytes, size) ? errno : 0;

	if (close(fd) && !cause)
		cause = errno;
	if (!cause && rename(draft, path))
		cause = errno;
	if (!cause)
		return 0;
	unlink(draft);
	errno = cause;
	return -1;
}
