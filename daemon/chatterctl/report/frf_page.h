/* The report of `chatterctl frf`. */
#ifndef DAEMON_CHATTERCTL_REPORT_FRF_PAGE_H
#define DAEMON_CHATTERCTL_REPORT_FRF_PAGE_H

#include "config/tool/tool.h"
#include "daemon/chatterctl/report/report.h"

struct tool_point {
	const struct tool *tool;
	double overhang; /* m; 0 for the tool file's */
	const struct dynamics *dynamics;
	struct range band;    /* Hz; with a count of 0, all that is known */
	const char *tap_path; /* of a measurement to compare with; or NULL */
	struct frf tap;
};

int report_frf(const char *path, const struct tool_point *point, struct error *err);

#endif
