/* A configuration that is accepted prints as one that reads back the same, and can say 100 %. */
#include <stdlib.h>
#include <string.h>

#include "config/service/options.h"
#include "config/text/ini.h"
#include "tests/fuzz/fuzz.h"

/* The options in force as text, or NULL if the file is refused. */
static char *effective(struct options *options, const void *bytes, size_t size, struct error *err)
{
	struct ini *ini = ini_decode("/input", bytes, size, err);
	char *text = NULL;

	if (ini && options_from_ini(options, ini, err) == 0) {
		FILE *out = open_memstream(&text, &size);

		promise(out);
		options_print(options, out);
		fclose(out);
	}
	ini_destroy(ini);
	return text;
}

/* The input's last bytes also stand for what a CNC holds in its registers. */
static void check_map(const struct register_map *map, const uint8_t *data, size_t size)
{
	const struct register_spec *override = &map->field[FIELD_SPINDLE_OVERRIDE];
	struct fields fields;
	uint16_t words[2];

	promise(override->address == REGISTER_ABSENT || register_holds(override, 100));
	memcpy(words, data + size - sizeof(words), sizeof(words));
	for (enum field field = 0; field < FIELDS; field++)
		fields.value[field] = register_decode(&map->field[field], words);
	promise(fields_to_state(&fields).programmed_rpm >= 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct options options;
	struct error err = { 0 };
	char *first = effective(&options, data, size, &err), *second;

	if (!first) {
		promise(err.text[0]);
		return 0;
	}
	check_map(&options.link.bus.map, data, size);
	second = effective(&options, first, strlen(first), &err);
	if (!second)
		fuzz_broken(__FILE__, __LINE__, err.text);
	promise(strcmp(first, second) == 0);
	free(first);
	free(second);
	return 0;
}
