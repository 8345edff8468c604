/* The report of `chatterctl analyze`. */
#ifndef DAEMON_CHATTERCTL_REPORT_ANALYZE_PAGE_H
#define DAEMON_CHATTERCTL_REPORT_ANALYZE_PAGE_H

#include "config/tool/tool.h"
#include "daemon/chatterctl/report/digest.h"
#include "daemon/chatterctl/report/report.h"
#include "daemon/control/select/advice.h"

/* `digester` has heard the recording. There is advice for each episode. `tool` may be NULL. */
int report_analysis(const struct args *args, struct digester *digester,
		    const struct analysis *analysis, const struct advice *advice,
		    const struct tool *tool, struct error *err);

#endif
