#include "config/text/ini.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <ini.h>

#include "config/text/nearest.h"
#include "config/text/text.h"
#include "rcsa/base/memory.h"

#define MAX_LINE_BYTES 65536 /* not counting a comment */
#define MAX_SECTIONS 2000
#define MAX_ENTRIES 500      /* in one section */
#define MAX_SECTION_BYTES 48 /* inih cuts a longer name short without saying so */
#define MAX_NUMBER_DIGITS 6

struct parser {
	struct ini *ini;
	struct text text;
	const char *line; /* the one that inih is working on */
	/* inih reports only entries, so a dummy entry is fed to it after each heading. */
	bool after_heading;
	bool at_heading;
	bool failed;
	struct error *err;
};

#define refuse(parser, ...)                                                                        \
	((parser)->failed = true,                                                                  \
	 ini_fail((parser)->ini, (parser)->text.line, (parser)->err, __VA_ARGS__))

void ini_error(const struct ini *ini, int line, struct error *err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	text_error(err, ini->path, line, format, args);
	va_end(args);
}

/* inih's settings are global, so they are written once, before any thread parses. */
static void set_up_inih(void)
{
	ini_allow_multiline = false;
	ini_allow_inline_comments = false; /* inih would also cut comments inside quotes. */
	ini_stop_on_first_error = true;
	ini_use_stack = false;
	ini_initial_alloc = ini_max_line = MAX_LINE_BYTES + 3;
}

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

/* A # needs a blank on both sides, so that "drill #7" stays whole. */
static bool starts_comment(const char *at)
{
	return is_blank(at[-1]) && (*at == ';' || (*at == '#' && (!at[1] || is_blank(at[1]))));
}

static bool only_comment(const char *rest)
{
	rest += strspn(rest, " \t");
	return !*rest || *rest == ';' || *rest == '#';
}

static char *closing_quote(char *value)
{
	if (*value != '"' && *value != '\'')
		return NULL;
	for (char *at = strchr(value + 1, *value); at; at = strchr(at + 1, *value))
		if (only_comment(at + 1))
			return at;
	return NULL;
}

static char *cut_comment(char *line)
{
	char *end = NULL;

	line = text_trim(line);
	if (only_comment(line))
		return strchr(line, '\0');

	char *mark = strpbrk(line, *line == '[' ? "]" : "=:");

	if (mark && *mark != ']')
		end = closing_quote(mark + 1 + strspn(mark + 1, " \t"));
	else if (mark && only_comment(mark + 1))
		end = mark;
	if (!end)
		for (end = line; end[1] && !starts_comment(end + 1);)
			end++;
	end[1] = '\0';
	return text_trim(line);
}

static int check_heading(struct parser *parser, const char *line)
{
	const char *close = strchr(line, ']');

	if (!close)
		return refuse(parser, "\"%.60s\" lacks its closing bracket; add ]", line);
	if (close[1])
		return refuse(parser, "\"%.60s\" follows a heading; give it a line of its own",
			      close + 1 + strspn(close + 1, " \t"));
	if (close - line - 1 > MAX_SECTION_BYTES)
		return refuse(parser, "a section's name is over %d bytes long; shorten it",
			      MAX_SECTION_BYTES);
	return 0;
}

static char *feed_line(char *buffer, int size, void *user)
{
	struct parser *parser = user;

	parser->at_heading = parser->after_heading;
	parser->after_heading = false;
	if (parser->at_heading)
		return memcpy(buffer, "=", sizeof("="));

	char *line = text_next_line(&parser->text);

	if (!line)
		return NULL;
	parser->line = line = cut_comment(line);

	size_t length = strlen(line);

	if (length + 3 > (size_t)size) {
		(void)refuse(parser, "the line is over %d bytes long; shorten it", MAX_LINE_BYTES);
		return NULL;
	}
	parser->after_heading = *line == '[';
	if (parser->after_heading && check_heading(parser, line))
		return NULL;
	return memcpy(buffer, line, length + 1);
}

static char *copy_name(const char *name)
{
	char *copy = malloc(strlen(name) + 1), *to = copy;

	if (!copy)
		return NULL;
	for (name += strspn(name, " \t"); *name; name++)
		if (!is_blank(*name))
			*to++ = *name;
		else if (name[1] && !is_blank(name[1]))
			*to++ = ' ';
	*to = '\0';
	return text_lower(copy);
}

static char *copy_value(const char *value)
{
	size_t length = strlen(value);
	bool quoted = length >= 2 && strchr("\"'", *value) && value[length - 1] == *value;

	return quoted ? strndup(value + 1, length - 2) : strdup(value);
}

static int add_section(struct parser *parser, const char *name)
{
	struct ini *ini = parser->ini;

	if (ini->count == MAX_SECTIONS)
		return refuse(parser, "there are over %d sections; use fewer", MAX_SECTIONS);

	struct ini_section *all = grow_array(ini->sections, ini->count, 1, sizeof(*all), NULL);

	if (!all)
		return refuse(parser, OUT_OF_MEMORY);
	ini->sections = all;

	struct ini_section *section = &all[ini->count++];

	*section = (struct ini_section){ .name = copy_name(name), .line = parser->text.line };
	if (!section->name)
		return refuse(parser, OUT_OF_MEMORY);

	const struct ini_section *first = ini_section(ini, section->name);

	if (first != section)
		return refuse(parser, "[%s] is already on line %d; merge the two, or rename one",
			      section->name, first->line);
	return 0;
}

static int add_entry(struct parser *parser, const char *key, const char *value)
{
	if (!*key)
		return refuse(parser, "a value has no key; write key = value");
	if (!parser->ini->count)
		return refuse(parser, "%.60s comes before any section; put it under its [heading]",
			      key);
	if (*value == '"' && !strchr(value + 1, '"'))
		return refuse(parser, "the value of %.60s lacks its closing quote; add one", key);

	struct ini_section *section = &parser->ini->sections[parser->ini->count - 1];

	if (section->count == MAX_ENTRIES)
		return refuse(parser, "[%s] has over %d keys; use fewer", section->name,
			      MAX_ENTRIES);

	struct ini_entry *all = grow_array(section->entries, section->count, 1, sizeof(*all), NULL);

	if (!all)
		return refuse(parser, OUT_OF_MEMORY);
	section->entries = all;

	struct ini_entry *entry = &all[section->count++];

	*entry = (struct ini_entry){ copy_name(key), copy_value(value), parser->text.line };
	if (!entry->key || !entry->value)
		return refuse(parser, OUT_OF_MEMORY);

	const struct ini_entry *first = ini_entry(section, entry->key);

	if (first != entry)
		return refuse(parser, "%.60s is already set on line %d; keep one of the two",
			      entry->key, first->line);
	return 0;
}

static int take_entry(void *user, const char *section, const char *key, const char *value)
{
	struct parser *parser = user;

	return !(parser->at_heading ? add_section(parser, section) : add_entry(parser, key, value));
}

static int parse(struct parser *parser)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, set_up_inih);

	int status = ini_parse_stream(feed_line, parser, take_entry, parser);

	if (parser->failed)
		return -1;
	if (status < 0)
		return fail_memory(parser->err);
	if (status)
		return refuse(parser,
			      "\"%.60s\" is not understood; write key = value, a [heading], or ; "
			      "before a comment",
			      parser->line);
	return 0;
}

struct ini *ini_decode(const char *path, const void *bytes, size_t size, struct error *err)
{
	struct parser parser = { .ini = calloc(1, sizeof(*parser.ini)), .err = err };
	int status;

	if (parser.ini)
		parser.ini->path = strdup(path);
	if (!parser.ini || !parser.ini->path)
		status = fail_memory(err);
	else
		status = text_decode(&parser.text, path, bytes, size, err) || parse(&parser);
	text_release(&parser.text);
	if (!status)
		return parser.ini;
	ini_destroy(parser.ini);
	return NULL;
}

struct ini *ini_read(const char *path, struct error *err)
{
	size_t size;
	char *bytes = text_load(path, INI_MAX_BYTES, &size, err);
	struct ini *ini = bytes ? ini_decode(path, bytes, size, err) : NULL;

	free(bytes);
	return ini;
}

void ini_destroy(struct ini *ini)
{
	if (!ini)
		return;
	for (size_t i = 0; i < ini->count; i++) {
		struct ini_section *section = &ini->sections[i];

		for (size_t j = 0; j < section->count; j++) {
			free(section->entries[j].key);
			free(section->entries[j].value);
		}
		free(section->entries);
		free(section->name);
	}
	free(ini->sections);
	free(ini->path);
	free(ini);
}

const struct ini_section *ini_section(const struct ini *ini, const char *name)
{
	for (size_t i = 0; i < ini->count; i++)
		if (!strcmp(ini->sections[i].name, name))
			return &ini->sections[i];
	return NULL;
}

const struct ini_entry *ini_entry(const struct ini_section *section, const char *key)
{
	for (size_t i = 0; section && i < section->count; i++)
		if (!strcmp(section->entries[i].key, key))
			return &section->entries[i];
	return NULL;
}

/* Returns the number, from 1, that follows the first `length` bytes of `stem` in `name`, or 0. */
static int number_after(const char *name, const char *stem, size_t length)
{
	if (strncmp(name, stem, length) != 0)
		return 0;
	name += length;

	size_t digits = strspn(name, "0123456789");

	if (name[digits] || *name == '0' || digits > MAX_NUMBER_DIGITS)
		return 0;
	return (int)strtol(name, NULL, 10);
}

int ini_section_number(const struct ini_section *section, const char *stem)
{
	size_t length = strlen(stem);

	if (strncmp(section->name, stem, length) != 0)
		return 0;
	return number_after(section->name + length, " ", section->name[length] == ' ');
}

static bool is_listed(const char *name, const char *const *names)
{
	for (; *names; names++) {
		size_t stem = strcspn(*names, "#");

		if ((*names)[stem] ? number_after(name, *names, stem) : !strcmp(name, *names))
			return true;
	}
	return false;
}

int ini_check_sections(const struct ini *ini, const char *const *names, struct error *err)
{
	for (size_t i = 0; i < ini->count; i++) {
		const struct ini_section *section = &ini->sections[i];

		if (is_listed(section->name, names))
			continue;

		const char *near = nearest(section->name, names);
		struct error list = { 0 };

		if (near) {
			const char *number = strpbrk(section->name, "123456789");

			return ini_fail(ini, section->line, err,
					"unknown section [%s]; did you mean [%.*s%s]?",
					section->name, (int)strcspn(near, "#"), near,
					!strchr(near, '#') ? ""
					: number           ? number
							   : "1");
		}
		for (const char *const *name = names; *name; name++)
			error_write(&list, "%s [%.*s%s]", list.text, (int)strcspn(*name, "#"),
				    *name, strchr(*name, '#') ? "1" : "");
		return ini_fail(ini, section->line, err, "unknown section [%s]; use one of%s",
				section->name, list.text);
	}
	return 0;
}
