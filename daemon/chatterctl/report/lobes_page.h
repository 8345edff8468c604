/* The report of `chatterctl lobes`. */
#ifndef DAEMON_CHATTERCTL_REPORT_LOBES_PAGE_H
#define DAEMON_CHATTERCTL_REPORT_LOBES_PAGE_H

#include "daemon/chatterctl/history/records.h"
#include "daemon/chatterctl/lobe_job.h"
#include "daemon/chatterctl/report/report.h"

#define STABLE_ZONES_MAX 8

struct diagram {
	const struct lobe_job *job;
	double overhang; /* m; 0 for the tool file's */
	enum lobes_method method;
	struct limit *limits; /* at each of the job's speeds */

	/* Indices of speeds: the least limit, and the peaks of stable zones, the deepest first. */
	size_t lowest, zone_count, zones[STABLE_ZONES_MAX + 1];
};

/* `records` is NULL if no history was asked for. */
int report_lobes(const char *path, const struct diagram *diagram, const struct records *records,
		 struct error *err);

#endif
