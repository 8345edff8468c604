/* The 3-D model's mode shapes in files: writing its own, and comparing it with others. */
#ifndef DAEMON_CHATTERCTL_MODE_SHAPES_H
#define DAEMON_CHATTERCTL_MODE_SHAPES_H

#include "config/tool/point_table.h"

/* At a grid of points on the tool's surface, in the form that point_table_read_shapes() takes. */
int mode_shapes_write(const struct free_modes *modes, const char *path, struct error *err);

/* Prints, for each of the shapes, the mode that is most like it and their MAC. */
int mode_shapes_compare(const struct free_modes *modes, const struct shape_table *shapes, bool csv,
			struct error *err);

#endif
