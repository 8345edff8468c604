#include "config/text/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "rcsa/base/units.h"

#define BLANKS " \t\v\f"
#define UTF8_GROWTH 3    /* no byte of another encoding becomes more bytes than this */
#define SNIFF_BYTES 4096 /* enough to tell UTF-16 by where its zero bytes fall */
#define DOS_END_MARK 0x1a

struct prefix {
	const char *bytes;
	size_t size;
	const char *meaning;
};

#define PREFIX(bytes, meaning)                                                                     \
	{                                                                                          \
		bytes, sizeof(bytes) - 1, meaning                                                  \
	}

static const struct prefix byte_order_marks[] = {
	PREFIX("\xff\xfe\0\0", "UTF-32LE"),
	PREFIX("\0\0\xfe\xff", "UTF-32BE"),
	PREFIX("\xff\xfe", "UTF-16LE"),
	PREFIX("\xfe\xff", "UTF-16BE"),
};

static const struct prefix other_formats[] = {
	PREFIX("PK\3\4", "a workbook, a document or a zip archive"),
	PREFIX("\xd0\xcf\x11\xe0", "an Excel or Word file"),
	PREFIX("\x1f\x8b", "a gzip archive"),
	PREFIX("%PDF-", "a PDF document"),
	PREFIX("{\\rtf", "a rich text document"),
	PREFIX("MATLAB 5.0 MAT-file", "a MATLAB file"),
	PREFIX("RIFF", "a recording"),
};

/*
 * Word processors and web pages put these in place of plain characters. No replacement may be
 * longer than what it replaces.
 */
static const struct prefix lookalikes[] = {
	PREFIX("\r\r\n", "\n"), PREFIX("\r\n", "\n"),  PREFIX("\r", "\n"),    PREFIX("\u00a0", " "),
	PREFIX("\u202f", " "),  PREFIX("\u2009", " "), PREFIX("\u3000", " "), PREFIX("\u2212", "-"),
	PREFIX("\u200b", ""),   PREFIX("\ufeff", ""),
};

static const struct prefix *find_prefix(const struct prefix *table, size_t count, const char *bytes,
					size_t size)
{
	for (size_t i = 0; i < count; i++)
		if (size >= table[i].size && !memcmp(bytes, table[i].bytes, table[i].size))
			return &table[i];
	return NULL;
}

static char *read_regular(int fd, size_t limit, size_t *size, struct error *err)
{
	struct stat status;

	if (fstat(fd, &status)) {
		error_write(err, "%s", strerror(errno));
		return NULL;
	}
	if (!S_ISREG(status.st_mode)) {
		error_write(err, "this is %s; name a file",
			    S_ISDIR(status.st_mode) ? "a folder" : "a pipe or a device");
		return NULL;
	}
	if (status.st_size > (off_t)limit) {
		error_write(
			err,
			"its %.1f MiB are over the limit of %.3g MiB; check that it is the right "
			"file",
			(double)status.st_size / MEBIBYTE, (double)limit / MEBIBYTE);
		return NULL;
	}

	size_t expected = (size_t)status.st_size;
	char *bytes = malloc(expected + 1);

	if (!bytes) {
		(void)fail_memory(err);
		return NULL;
	}
	for (*size = 0; *size < expected;) {
		ssize_t got = read(fd, bytes + *size, expected - *size);

		if (got == 0)
			break;
		if (got > 0) {
			*size += (size_t)got;
		} else if (errno != EINTR) {
			error_write(err, "%s", strerror(errno));
			free(bytes);
			return NULL;
		}
	}
	bytes[*size] = '\0';
	return bytes;
}

char *text_load(const char *path, size_t limit, size_t *size, struct error *err)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);

	if (fd < 0) {
		error_write(err, "%s: %s%s", path, strerror(errno),
			    strchr(path, '\\') ? "; write / between folders" : "");
		return NULL;
	}

	char *bytes = read_regular(fd, limit, size, err);

	close(fd);
	if (!bytes)
		error_prepend(err, "%s", path);
	return bytes;
}

/* The name of the file's encoding if its characters are wider than a byte, else NULL. */
static const char *wide_encoding(const char *bytes, size_t size)
{
	const struct prefix *mark =
		find_prefix(byte_order_marks, ARRAY_SIZE(byte_order_marks), bytes, size);
	size_t pairs = (size < SNIFF_BYTES ? size : SNIFF_BYTES) / 2, little = 0, big = 0;

	if (mark)
		return mark->meaning;
	for (size_t i = 0; i < pairs; i++) {
		little += bytes[2 * i] && !bytes[2 * i + 1];
		big += !bytes[2 * i] && bytes[2 * i + 1];
	}
	if (3 * little > pairs && 8 * big < little)
		return "UTF-16LE";
	if (3 * big > pairs && 8 * little < big)
		return "UTF-16BE";
	return NULL;
}

/* Writes UTF-8 at `*to` and moves it on. Returns how many bytes were left at a bad character. */
static size_t convert(iconv_t converter, const char *from, size_t size, char **to)
{
	size_t room = UTF8_GROWTH * size;

	iconv(converter, (char **)&from, &size, to, &room);
	return size;
}

static bool is_utf8(const char *bytes, size_t size)
{
	for (size_t i = 0; i < size;) {
		unsigned char lead = (unsigned char)bytes[i++];

		if (lead < 0x80)
			continue;

		size_t more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
		unsigned char next = i < size ? (unsigned char)bytes[i] : 0;

		if (lead < 0xc2 || lead > 0xf4 || more > size - i)
			return false;
		/* Reject overlong forms, surrogates, and values past the last code point. */
		if ((lead == 0xe0 && next < 0xa0) || (lead == 0xed && next > 0x9f) ||
		    (lead == 0xf0 && next < 0x90) || (lead == 0xf4 && next > 0x8f))
			return false;
		while (more--)
			if ((bytes[i++] & 0xc0) != 0x80)
				return false;
	}
	return true;
}

/*
 * Converts line by line, since a file that two editors have touched may hold both UTF-8 and
 * Windows-1252.
 */
static void convert_legacy(iconv_t converter, const char *bytes, size_t size, char **to)
{
	for (const char *end = bytes + size; bytes < end;) {
		const char *feed = memchr(bytes, '\n', (size_t)(end - bytes));
		const char *next = feed ? feed + 1 : end;
		size_t left = (size_t)(next - bytes);

		if (is_utf8(bytes, left)) {
			*to = mempcpy(*to, bytes, left);
		} else {
			while ((left = convert(converter, next - left, left, to))) {
				*to = stpcpy(*to, "\ufffd");
				left--;
			}
		}
		bytes = next;
	}
}

static int to_utf8(const char *bytes, size_t size, char **to, struct error *err)
{
	const char *wide = wide_encoding(bytes, size);

	if (!wide && is_utf8(bytes, size)) {
		*to = mempcpy(*to, bytes, size);
		return 0;
	}

	const char *encoding = wide ? wide : "WINDOWS-1252";
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t left = 0;

	if ((ssize_t)converter == -1)
		return fail(err, "this system cannot read %s; save the file as UTF-8", encoding);
	if (wide)
		left = convert(converter, bytes, size, to);
	else
		convert_legacy(converter, bytes, size, to);
	iconv_close(converter);
	/* Allow a stray line feed at the end, as a program that knows only bytes may add. */
	if (left && !(left == 1 && bytes[size - 1] == '\n'))
		return fail(err, "its %s is broken at byte %zu; save it again as UTF-8", encoding,
			    size - left);
	return 0;
}

/* Normalises line ends and lookalike characters in place, and refuses bytes that no text holds. */
static int make_plain(char *data, size_t size, const char *name, struct error *err)
{
	const char *end = data + size;
	char *to = data;
	int line = 1;

	while (end > data && (!end[-1] || end[-1] == DOS_END_MARK))
		end--;
	for (const char *from = data; from < end;) {
		unsigned char byte = (unsigned char)*from;
		const struct prefix *odd = NULL;

		if (byte == '\r' || byte >= 0x80)
			odd = find_prefix(lookalikes, ARRAY_SIZE(lookalikes), from,
					  (size_t)(end - from));
		if (byte < ' ' && (byte < '\t' || byte > '\r'))
			return fail(err,
				    "%s:%d: this is binary data (byte 0x%02x); save the file as "
				    "plain text",
				    name, line, byte);
		line += byte == '\n' || byte == '\r';
		if (odd)
			to = mempcpy(to, odd->meaning, strlen(odd->meaning));
		else
			*to++ = *from;
		from += odd ? odd->size : 1;
	}
	*to = '\0';
	return 0;
}

int text_decode(struct text *text, const char *name, const void *bytes, size_t size,
		struct error *err)
{
	const struct prefix *other =
		find_prefix(other_formats, ARRAY_SIZE(other_formats), bytes, size);

	*text = (struct text){ 0 };
	if (other)
		return fail(err, "%s: this is %s; save or export it as plain text", name,
			    other->meaning);

	char *data = malloc(UTF8_GROWTH * size + 1), *end = data;

	if (!data)
		return fail_memory(err);
	if (to_utf8(bytes, size, &end, err)) {
		error_prepend(err, "%s", name);
	} else if (!make_plain(data, (size_t)(end - data), name, err)) {
		*text = (struct text){ .data = data, .rest = data };
		return 0;
	}
	free(data);
	return -1;
}

void text_release(struct text *text)
{
	free(text->data);
	*text = (struct text){ 0 };
}

char *text_next_line(struct text *text)
{
	if (!text->rest || !*text->rest)
		return NULL;
	text->line++;
	return strsep(&text->rest, "\n");
}

char *text_trim(char *string)
{
	string += strspn(string, BLANKS);
	for (char *end = strchr(string, '\0'); end > string && strchr(BLANKS, end[-1]);)
		*--end = '\0';
	return string;
}

char *text_lower(char *string)
{
	for (char *c = string; *c; c++)
		if (*c >= 'A' && *c <= 'Z')
			*c = (char)(*c - 'A' + 'a');
	return string;
}

int text_path_beside(char *resolved, size_t size, const char *file, const char *path,
		     struct error *err)
{
	const char *slash = path[0] == '/' ? NULL : strrchr(file, '/');
	int folder = slash ? (int)(slash + 1 - file) : 0;

	if ((size_t)snprintf(resolved, size, "%.*s%s", folder, file, path) >= size)
		return fail(err, "the whole path is over %zu bytes long; use a shorter one",
			    size - 1);
	return 0;
}

void text_error(struct error *err, const char *file, int line, const char *format, va_list args)
{
	struct error cause;

	vsnprintf(cause.text, sizeof(cause.text), format, args);
	if (line)
		error_write(err, "%s:%d: %s", file, line, cause.text);
	else
		error_write(err, "%s: %s", file, cause.text);
}
