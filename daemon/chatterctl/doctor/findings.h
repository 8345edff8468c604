/* What `doctor` finds: printed for a person as it comes, or kept for one JSON object. */
#ifndef DAEMON_CHATTERCTL_DOCTOR_FINDINGS_H
#define DAEMON_CHATTERCTL_DOCTOR_FINDINGS_H

#include <jansson.h>
#include <stdbool.h>

#include "rcsa/base/error.h"

enum grade {
	GRADE_OK,
	GRADE_NOTE,    /* a fact, or a check that could not be made */
	GRADE_WARNING, /* the daemon will work, but less well */
	GRADE_FAULT,   /* it will not */
	GRADES
};

struct doctor_findings {
	json_t *kept; /* an array; NULL to print each at once */
	const char *topic;
	int count[GRADES];
};

/* Under the current topic. The text is "what is so; what to do", without a full stop. */
void found(struct doctor_findings *findings, enum grade grade, const char *format, ...)
	PRINTF_LIKE(3);

/* Prints what was kept, and frees it. Fails if there was a fault. */
int findings_close(struct doctor_findings *findings, struct error *err);

#endif
