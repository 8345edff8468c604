#include "config/tap/job.h"

#include <stdarg.h>
#include <stdio.h>

#define MAX_LISTED 8 /* One message lists at most this many responses. */

void tap_error_advising(struct tap_job *job, enum tap_advice advice, int line, const char *format,
			...)
{
	va_list args;

	va_start(args, format);
	text_error(job->err, job->name, line, format, args);
	va_end(args);
	if (job->err)
		job->err->kind = (int)advice;
}

void tap_note_advising(struct tap_job *job, enum tap_advice advice, const char *format, ...)
{
	va_list args;

	if (job->tap->note_count == TAP_MAX_NOTES)
		return;

	struct error *note = &job->tap->notes[job->tap->note_count++];

	va_start(args, format);
	text_error(note, job->name, 0, format, args);
	va_end(args);
	note->kind = (int)advice;
}

bool tap_menu_offer(const struct tap_job *job, struct tap_menu *menu, const char *name)
{
	if (++menu->count <= MAX_LISTED)
		error_write(&menu->list, "%s%s%d: %.60s", menu->list.text,
			    menu->count > 1 ? ", " : "", menu->count, name);
	return menu->count == (job->options.function ? job->options.function : 1);
}

int tap_menu_close(struct tap_job *job, const struct tap_menu *menu)
{
	int wanted = job->options.function;

	if (wanted ? wanted >= 1 && wanted <= menu->count : menu->count == 1)
		return 0;
	return tap_fail_advising(
		job, TAP_ADVICE_FUNCTION, 0,
		"it holds %d response%s (%s%s); choose one by number with --function", menu->count,
		menu->count == 1 ? "" : "s", menu->list.text,
		menu->count > MAX_LISTED ? ", ..." : "");
}
