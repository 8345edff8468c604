/* Frequency responses, one over another. */
#ifndef DAEMON_CHATTERCTL_REPORT_RESPONSE_CHART_H
#define DAEMON_CHATTERCTL_REPORT_RESPONSE_CHART_H

#include "daemon/chatterctl/report/plot.h"
#include "rcsa/response/frf.h"

struct curve {
	const struct frf *frf; /* an empty one is left out */
	struct series series;
};

/* Magnitude, real part and imaginary part between two frequencies, and a table of the peaks. */
void response_chart(struct page *page, const struct curve *curves, size_t count, double from_hz,
		    double to_hz);

#endif
