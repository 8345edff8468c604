/* Tables of points: a section's outline, and mode shapes. */
#include <math.h>

#include "config/tool/point_table.h"
#include "rcsa/fluted/outline.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct error err = { 0 };
	struct outline outline;
	struct shape_table shapes;

	if (point_table_decode_outline("input", data, size, &outline, &err) == 0) {
		struct outline_measures measures = outline_measure(&outline);

		promise(measures.area > 0 && isfinite(measures.area) && isfinite(measures.moment));
		outline_release(&outline);
	} else {
		promise(err.text[0]);
	}
	fuzz_mount(data, size);
	if (point_table_read_shapes(FUZZ_FIRST_FILE, &shapes, &err) == 0)
		promise(shapes.count > 0 && shapes.shape[shapes.count - 1].count > 0);
	point_table_release_shapes(&shapes);
	return 0;
}
