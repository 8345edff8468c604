#include "daemon/chatterctl/mode_shapes.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

#define STATIONS 41
#define POINTS_AROUND 36
#define POINTS (STATIONS * POINTS_AROUND)

struct sample {
	double point[DIRECTIONS];
	double moved[FREE_MODES_MAX][DIRECTIONS];
};

static void print_shapes(const struct free_modes *modes, struct sample *samples, FILE *file)
{
	for (int i = 0; i < POINTS; i++) {
		int station = i / POINTS_AROUND;
		double z = free_modes_tool(modes)->cutter.length * station / (STATIONS - 1);
		double complex across =
			free_modes_surface(modes, z, (double)(i % POINTS_AROUND) / POINTS_AROUND);

		samples[i] = (struct sample){ .point = { creal(across), cimag(across), z } };
		free_modes_at(modes, samples[i].point, samples[i].moved);
	}
	fputs("mode,x_mm,y_mm,z_mm,ux,uy,uz\n", file);
	for (size_t mode = 0; mode < free_modes_count(modes); mode++) {
		for (int i = 0; i < POINTS; i++) {
			const double *at = samples[i].point, *moved = samples[i].moved[mode];

			fprintf(file, "%zu,%.4f,%.4f,%.4f,%.5e,%.5e,%.5e\n", mode + 1,
				at[MOVE_X] / MM, at[MOVE_Y] / MM, at[MOVE_Z] / MM, moved[MOVE_X],
				moved[MOVE_Y], moved[MOVE_Z]);
		}
	}
}

int mode_shapes_write(const struct free_modes *modes, const char *path, struct error *err)
{
	struct sample *samples = calloc((size_t)POINTS, sizeof(*samples));
	FILE *file = samples ? fopen(path, "w") : NULL;
	bool written = false;

	if (file) {
		print_shapes(modes, samples, file);
		written = !ferror(file);
		written = !fclose(file) && written;
	}
	if (!written)
		error_write(err, "cannot write %s: %s", path, strerror(errno));
	free(samples);
	return written ? 0 : -1;
}

static void print_match(const struct free_modes *modes, int shape, struct mac_match match, bool csv)
{
	struct natural_mode mode = free_mode(modes, match.mode);

	printf(csv ? "%d,%zu,%s,%.1f,%.4f\n" : "  %5d  %4zu  %-7s  %9.1f Hz  %.4f\n", shape,
	       match.mode + 1, motion_name(mode.motion), mode.hz, match.mac);
}

int mode_shapes_compare(const struct free_modes *modes, const struct shape_table *shapes, bool csv,
			struct error *err)
{
	struct mac_match *matches = allocate(shapes->count, sizeof(*matches), err);
	int status = matches ? 0 : -1;

	for (size_t i = 0; !status && i < shapes->count; i++) {
		const struct shape *shape = &shapes->shape[i];

		if (mac_best_match(modes, shape->readings, shape->count, &matches[i], err))
			status = fail_within(err, "mode %d", shape->number);
	}
	if (!status)
		puts(csv ? "shape,mode,kind,frequency_hz,mac"
			 : "  shape  mode  kind        frequency  MAC");
	for (size_t i = 0; !status && i < shapes->count; i++)
		print_match(modes, shapes->shape[i].number, matches[i], csv);
	free(matches);
	return status;
}
