/* How the time and the peak memory of whole jobs grow, from a usual input to ten times as much. */
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "rcsa/base/units.h"
#include "rcsa/response/modes.h"
#include "tests/support/bench.h"
#include "tests/support/scratch.h"

#define GROWTH 10
#define ALLOWED 15.0 /* times as much, for GROWTH times the input */
#define REPEATS 3
#define WORDS_MAX 12

#define TOOL "[tool]\nnumber = %d\nteeth = 3\ndiameter_mm = 12\nmaterial = carbide\n"
#define CUT "[cut]\nmaterial = aluminium\nimmersion = 0.5\n"

struct job {
	const char *name;
	void (*write)(FILE *out, int count); /* to `input`, in the folder where the job runs */
	int usual;
	const char *input, *words[WORDS_MAX];
};

struct cost {
	double seconds, megabytes;
};

static void write_tap(FILE *out, int count)
{
	const struct modes modes = {
		.count = 1, .mode = { { .hz = 1100, .damping = 0.02, .stiffness = 2e6 } }
	};

	fputs("frequency_hz,real_m_per_n,imag_m_per_n\n", out);
	for (int i = 0; i < count; i++) {
		double hz = 100 + 4000.0 * i / count;
		double complex h = modes_receptance(&modes, hz);

		fprintf(out, "%.4f,%e,%e\n", hz, creal(h), cimag(h));
	}
}

/* Tools that share a holder, as a shop's do. */
static void write_library(FILE *out, int count)
{
	fprintf(out, "[audio]\ndevice = unused\n[tach]\nrpm = 9000\n[paths]\ntools = %d\n", count);
	for (int i = 1; i <= count; i++) {
		char name[32], text[512];

		snprintf(name, sizeof(name), "%d", count);
		mkdir(scratch_path(name), S_IRWXU);
		snprintf(name, sizeof(name), "%d/t%d.ini", count, i);
		snprintf(text, sizeof(text),
			 TOOL "length_mm = 100\nflute_length_mm = 20\noverhang_mm = 70\n"
			      "holder = ../holder.ini\nspindle = rigid\n" CUT,
			 i);
		scratch_text(name, text);
	}
}

static void write_tools(void)
{
	char text[512];

	scratch_text("holder.ini", "[holder 1]\nlength_mm = 60\nouter_mm = 30\nbore_mm = 12\n");
	snprintf(text, sizeof(text), TOOL CUT "[frf]\nx = tap.csv\ny = tap.csv\n", 1);
	scratch_text("measured.ini", text);
	snprintf(text, sizeof(text),
		 TOOL
		 "length_mm = 110\nflute_length_mm = 20\nholder = holder.ini\nspindle = rigid\n",
		 1);
	scratch_text("coupled.ini", text);
}

static bool run(const char *build, const struct job *job, struct cost *least)
{
	char program[2 * PATH_MAX];
	struct rusage usage;
	int status;

	snprintf(program, sizeof(program), "%s/%s", build, job->words[0]);

	pid_t child = fork();

	if (child == 0) {
		int quiet = open("/dev/null", O_WRONLY);

		if (chdir(scratch_path("")) == 0 && dup2(quiet, STDOUT_FILENO) >= 0 &&
		    dup2(quiet, STDERR_FILENO) >= 0)
			execv(program, (char *const *)job->words);
		_exit(EXIT_FAILURE);
	}
	if (child < 0 || wait4(child, &status, 0, &usage) < 0 || status)
		return false;
	least->seconds =
		fmin(least->seconds,
		     (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
			     1e-6 * (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec));
	least->megabytes = fmin(least->megabytes, (double)usage.ru_maxrss * 1024 / 1e6);
	return true;
}

static bool measure(const char *build, const struct job *job, int count, struct cost *cost)
{
	FILE *out = fopen(scratch_path(job->input), "w");
	bool good = out;

	*cost = (struct cost){ INFINITY, INFINITY };
	if (out) {
		job->write(out, count);
		good = fclose(out) == 0;
	}
	for (int i = 0; good && i < REPEATS; i++)
		good = run(build, job, cost);
	if (!good)
		fprintf(stderr, "%s failed at a size of %d\n", job->name, count);
	return good;
}

int main(int argc, char **argv)
{
	/* clang-format off */
	static const struct job jobs[] = {
		{ "chatterd --check, 200 tools", write_library, 200, "chatterd.ini",
		  { "chatterd", "-c", "chatterd.ini", "--check" } },
		{ "frf, a tap of 5000 points", write_tap, 5000, "tap.csv",
		  { "chatterctl", "frf", "--tool", "measured.ini" } },
		{ "fit, a tap of 5000 points", write_tap, 5000, "tap.csv",
		  { "chatterctl", "fit", "--tool", "coupled.ini", "--tap", "80:tap.csv" } },
		{ "periodic lobes, a tap of 5000 points", write_tap, 5000, "tap.csv",
		  { "chatterctl", "lobes", "--tool", "measured.ini", "--rpm", "6000:24000:200" } },
		{ "zero-order lobes, a tap of 5000 points", write_tap, 5000, "tap.csv",
		  { "chatterctl", "lobes", "--tool", "measured.ini", "--rpm", "6000:24000:200",
		    "--method", "zero-order" } },
	};
	/* clang-format on */
	char build[PATH_MAX];
	bool met = true;

	if (!realpath(argc > 1 ? argv[1] : "build", build))
		return EXIT_FAILURE;
	write_tools();
	for (const struct job *job = jobs; job < jobs + ARRAY_SIZE(jobs); job++) {
		struct cost usual, large;

		if (!measure(build, job, job->usual, &usual) ||
		    !measure(build, job, GROWTH * job->usual, &large))
			return EXIT_FAILURE;
		report(job->name, 1e3 * usual.seconds, "ms");
		report("  peak memory", usual.megabytes, "MB");
		met &= report_at_most("  time at ten times the size", large.seconds / usual.seconds,
				      ALLOWED, "x");
		met &= report_at_most("  peak memory at ten times the size",
				      large.megabytes / usual.megabytes, ALLOWED, "x");
	}
	return !met;
}
