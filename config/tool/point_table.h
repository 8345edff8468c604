/* Tables of points on a tool, as a spreadsheet or a measuring program saves them. */
#ifndef CONFIG_TOOL_POINT_TABLE_H
#define CONFIG_TOOL_POINT_TABLE_H

#include "rcsa/fluted/mac.h"

#define POINT_TABLE_MAX_BYTES ((size_t)64 << 20)

/*
 * A section's boundary, prepared for use, from rows of x and y. They are in mm, or in inches if a
 * header names them x_in and y_in. `name` is for messages.
 */
int point_table_decode_outline(const char *name, const void *bytes, size_t size,
			       struct outline *outline, struct error *err);

/* Mode shapes, in the order of the file. */
struct shape_table {
	size_t count;
	struct shape {
		int number;
		size_t count;
		const struct reading *readings;
	} * shape;
	struct reading *readings;
};

/* From rows of mode, x, y, z, ux, uy, uz, with each mode's together. Release it even on failure. */
int point_table_read_shapes(const char *path, struct shape_table *shapes, struct error *err);
void point_table_release_shapes(struct shape_table *shapes);

#endif
