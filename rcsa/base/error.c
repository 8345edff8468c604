#include "rcsa/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_write(struct error *err, const char *format, ...)
{
	struct error fresh; /* an argument may point into err->text */
	va_list args;

	if (!err)
		return;
	va_start(args, format);
	vsnprintf(fresh.text, sizeof(fresh.text), format, args);
	va_end(args);
	memcpy(err->text, fresh.text, strlen(fresh.text) + 1);
	err->kind = 0;
}

void error_prepend(struct error *err, const char *format, ...)
{
	char context[sizeof(err->text)];
	va_list args;

	if (!err)
		return;
	va_start(args, format);
	vsnprintf(context, sizeof(context), format, args);
	va_end(args);

	int kind = err->kind;

	error_write(err, "%s: %s", context, err->text);
	err->kind = kind;
}

void error_no_memory(struct error *err)
{
	error_write(err, OUT_OF_MEMORY);
}
