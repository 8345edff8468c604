/* The report of `chatterctl fit`. */
#ifndef DAEMON_CHATTERCTL_REPORT_FIT_PAGE_H
#define DAEMON_CHATTERCTL_REPORT_FIT_PAGE_H

#include "config/tool/tool.h"
#include "daemon/chatterctl/report/report.h"
#include "rcsa/coupling/joint_fit.h"

#define DOUBTS_MAX 8

/* What one tap test has shown. */
struct fit_finding {
	const char *path;
	struct joint_fit fit;
	struct joint_fit shrink;        /* what [shrink] predicts by itself, if the tool has one */
	const char *doubts[DOUBTS_MAX]; /* in words, up to a NULL */

	/* For the report. */
	struct frf measured, fitted, rigid, shrunk;
};

/*
 * Fills the curves once `fit` is known. A long tap is thinned, so that many cost little memory.
 * Release them whatever the result.
 */
int finding_trace(struct fit_finding *tap, const struct frf *measured,
		  const struct assembly *assembly, const struct support *support,
		  struct error *err);
void finding_release(struct fit_finding *tap);

int report_fit(const char *path, const struct tool *tool, const struct fit_finding *taps,
	       size_t count, struct error *err);

#endif
