/* How the time and memory of each reader grow from a usual file to one ten times as large. */
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/tap/tap.h"
#include "config/text/ini.h"
#include "rcsa/base/units.h"
#include "tests/support/bench.h"

#define GROWTH 10
#define ALLOWED 15.0 /* times as much, for GROWTH times the input */
#define REPEATS 9

struct form {
	const char *name;
	void (*write)(FILE *out, int count);
	int usual;
	bool is_ini;
};

static void write_csv(FILE *out, int count)
{
	fputs("frequency_hz,real_m_per_n,imag_m_per_n\n", out);
	for (int i = 0; i < count; i++)
		fprintf(out, "%d,%e,%e\n", 100 + i, 1e-6 * cos(i), -1e-6);
}

static void write_uff(FILE *out, int count)
{
	fprintf(out, "    -1\n    58\n\n\n\n\n\n4\n5 %d 1 100 1\n18\n12\n13\n0\n", count);
	for (int i = 0; i < count; i++)
		fprintf(out, "%13.5e%13.5e%s", cos(i), 1.0, i % 3 == 2 ? "\n" : "");
	fputs("\n    -1\n", out);
}

static void write_ini(FILE *out, int count)
{
	for (int i = 1; i <= count; i++)
		fprintf(out, "[holder %d]\nmaterial = steel\nlength_mm = 2\nouter_mm = 40\n", i);
}

static size_t heap_bytes(void)
{
	struct mallinfo2 heap = mallinfo2();

	return heap.uordblks + heap.hblkhd;
}

/* The least time of several readings, and the memory that the result holds. */
static bool measure(const struct form *form, int count, double *seconds, double *bytes)
{
	struct error err;
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	bool good = true;

	if (!out)
		return false;
	form->write(out, count);
	fclose(out);
	*seconds = INFINITY;
	*bytes = 0;
	for (int i = 0; good && i < REPEATS; i++) {
		struct tap tap = { 0 };
		struct ini *ini = NULL;
		size_t before = heap_bytes();
		double start = processor_seconds();

		if (form->is_ini)
			ini = ini_decode(form->name, text, size, &err);
		good = form->is_ini ? ini != NULL
				    : !tap_decode(form->name, text, size, NULL, &tap, &err);
		*seconds = fmin(*seconds, processor_seconds() - start);
		*bytes = fmax(*bytes, (double)heap_bytes() - (double)before);
		ini_destroy(ini);
		tap_release(&tap);
	}
	if (!good)
		fprintf(stderr, "%s\n", err.text);
	free(text);
	return good;
}

int main(void)
{
	static const struct form forms[] = {
		{ "CSV of 5000 points", write_csv, 5000, false },
		{ "UFF of 5000 points", write_uff, 5000, false },
		{ "INI of 20 sections", write_ini, 20, true },
	};
	bool met = true;

	for (const struct form *form = forms; form < forms + ARRAY_SIZE(forms); form++) {
		double seconds[2], bytes[2];

		if (!measure(form, form->usual, &seconds[0], &bytes[0]) ||
		    !measure(form, GROWTH * form->usual, &seconds[1], &bytes[1]))
			return 1;
		report(form->name, 1e3 * seconds[0], "ms");
		met &= report_at_most("  time at ten times the size", seconds[1] / seconds[0],
				      ALLOWED, "x");
		met &= report_at_most("  memory kept", bytes[1] / bytes[0], ALLOWED, "x");
	}
	return !met;
}
