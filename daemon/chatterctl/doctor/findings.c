#include "daemon/chatterctl/doctor/findings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "config/text/text.h"
#include "daemon/chatterctl/command.h"

static const char *const grade_names[GRADES] = { "ok", "note", "warning", "fault" };

/* A path or a card's name need not be UTF-8, and JSON must be. */
static json_t *json_text(const char *bytes)
{
	struct text text = { 0 };
	json_t *string =
		json_string(text_decode(&text, "", bytes, strlen(bytes), NULL) ? "" : text.data);

	text_release(&text);
	return string;
}

void found(struct doctor_findings *findings, enum grade grade, const char *format, ...)
{
	char text[2 * ERROR_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	findings->count[grade]++;
	progress("", 1);
	if (findings->kept) {
		json_array_append_new(findings->kept,
				      json_pack("{ss ss so}", "topic", findings->topic, "grade",
						grade_names[grade], "text", json_text(text)));
		return;
	}
	printf("%-8s %-11s %s\n", grade == GRADE_FAULT ? "FAULT" : grade_names[grade],
	       findings->topic, text);
	fflush(stdout);
}

int findings_close(struct doctor_findings *findings, struct error *err)
{
	int faults = findings->count[GRADE_FAULT], warnings = findings->count[GRADE_WARNING];

	if (findings->kept) {
		json_t *all = json_pack("{si si so}", "faults", faults, "warnings", warnings,
					"findings", findings->kept);

		json_dumpf(all, stdout, 0);
		putchar('\n');
		json_decref(all);
	} else if (!faults && warnings) {
		printf("\nNo faults, and %d warning%s.\n", warnings, warnings == 1 ? "" : "s");
	} else if (!faults) {
		puts("\nNo faults.");
	}
	return faults ? fail(err, "%d fault%s to fix", faults, faults == 1 ? "" : "s") : 0;
}
