#include "daemon/chatterctl/report/report.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ipc/os/replace_file.h"

#define DRAFT_NAME "/.report-XXXXXX"

struct target {
	char path[PATH_MAX]; /* past any symbolic link */
	char folder[PATH_MAX];
	mode_t mode;
};

static int cannot_write(const char *path, struct error *err)
{
	return fail(err, "cannot write the report %s: %s", path, strerror(errno));
}

static bool is_web_page(const char *path)
{
	char head[256] = "";
	FILE *file = fopen(path, "re");

	if (!file)
		return false;
	head[fread(head, 1, sizeof(head) - 1, file)] = '\0';
	fclose(file);

	const char *start = head + strspn(head, "\ufeff \t\r\n");

	return strncasecmp(start, "<!doctype html", strlen("<!doctype html")) == 0 ||
	       strncasecmp(start, "<html", strlen("<html")) == 0;
}

static int find_target(const char *path, struct target *target, struct error *err)
{
	mode_t mask = umask(0);
	struct stat status;
	char copy[PATH_MAX];

	umask(mask);
	if (stat(path, &status) == 0) {
		if (!S_ISREG(status.st_mode) || (status.st_size && !is_web_page(path)))
			return fail(err,
				    "the report would replace %s, which is not a web page; choose "
				    "another name",
				    path);
		if (access(path, W_OK) || !realpath(path, target->path))
			return cannot_write(path, err);
		target->mode = status.st_mode & ACCESSPERMS;
	} else if (errno == ENOENT) {
		snprintf(target->path, sizeof(target->path), "%s", path);
		target->mode = DEFFILEMODE & ~mask;
	} else {
		return cannot_write(path, err);
	}
	memcpy(copy, target->path, sizeof(copy));
	snprintf(target->folder, sizeof(target->folder), "%s", dirname(copy));
	return access(target->folder, W_OK | X_OK) ? cannot_write(path, err) : 0;
}

int report_check(const struct args *args, struct error *err)
{
	const char *path = args_text(args, "report");
	struct target target;

	if (!path)
		return 0;

	const char *ending = strrchr(path, '.');

	if (!ending || (strcasecmp(ending, ".html") != 0 && strcasecmp(ending, ".htm") != 0))
		return misuse(err, "--report takes a name that ends in .html, not \"%s\"", path);
	return find_target(path, &target, err);
}

/* Leaves the cause of a failure in errno. */
static int replace(const struct target *target, const char *bytes, size_t size)
{
	char draft[PATH_MAX + sizeof(DRAFT_NAME)];

	snprintf(draft, sizeof(draft), "%s" DRAFT_NAME, target->folder);
	return replace_file(target->path, draft, target->mode, bytes, size);
}

int report_save(const char *path, const char *bytes, size_t size, struct error *err)
{
	struct target target;
	sigset_t all, before;

	if (find_target(path, &target, err))
		return -1;
	/* Neither Ctrl-C nor a limit on file size may leave the temporary file behind. */
	signal(SIGXFSZ, SIG_IGN);
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);

	int status = replace(&target, bytes, size) ? cannot_write(path, err) : 0;

	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return status;
}
