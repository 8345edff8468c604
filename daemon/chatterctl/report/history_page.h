/* The report of `chatterctl history`. */
#ifndef DAEMON_CHATTERCTL_REPORT_HISTORY_PAGE_H
#define DAEMON_CHATTERCTL_REPORT_HISTORY_PAGE_H

#include "config/tool/tool.h"
#include "daemon/chatterctl/history/records.h"
#include "daemon/chatterctl/report/report.h"

/* Lobes come from `tool`, or if that is NULL from the records' folder of tools. */
int report_history(const char *path, const struct records *records,
		   const struct history_filter *filter, const struct tool *tool, struct error *err);

#endif
