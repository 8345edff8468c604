/* Every section and key of an INI file that is accepted can be found, and comes once. */
#include "config/text/ini.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const names[] = { "tool", "holder #", "mode x#", NULL };
	struct error err = { 0 };
	struct ini *ini = ini_decode("input", data, size, &err);

	promise(ini || err.text[0]);
	for (size_t i = 0; ini && i < ini->count; i++) {
		const struct ini_section *section = &ini->sections[i];

		promise(ini_section(ini, section->name) == section && section->line > 0);
		promise(ini_section_number(section, "holder") >= 0);
		for (size_t k = 0; k < section->count; k++) {
			const struct ini_entry *entry = &section->entries[k];

			promise(ini_entry(section, entry->key) == entry);
			promise(entry->value && entry->line > section->line);
		}
	}
	if (ini)
		ini_check_sections(ini, names, &err);
	ini_destroy(ini);
	return 0;
}
