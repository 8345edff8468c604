/*
 * One self-contained HTML page, built in memory. All text that passes through here is escaped.
 * A lack of memory is remembered, and told once by page_save().
 */
#ifndef DAEMON_CHATTERCTL_REPORT_PAGE_H
#define DAEMON_CHATTERCTL_REPORT_PAGE_H

#include <stdbool.h>
#include <stdio.h>

#include "rcsa/base/error.h"

#define TABLE_ROWS_MAX 200 /* more is a job for --csv */

struct page {
	FILE *out; /* for the plotting layer's own markup */
	char *bytes;
	size_t size;
	bool in_row, failed;
};

/* The page is headed "`title`: `subject`". After a success, page_save() must follow. */
int page_open(struct page *page, const char *title, const char *subject, struct error *err);

/* Ends the page, writes it as report_save() does, and frees it. */
int page_save(struct page *page, const char *path, struct error *err);

/* Bare text, inside whatever element is open. */
void page_escape(struct page *page, const char *text);

void page_heading(struct page *page, const char *format, ...) PRINTF_LIKE(2);
void page_text(struct page *page, const char *format, ...) PRINTF_LIKE(2);

/* These write the main result, and a warning. Both are highlighted. */
void page_finding(struct page *page, const char *format, ...) PRINTF_LIKE(2);
void page_warning(struct page *page, const char *format, ...) PRINTF_LIKE(2);

/* Puts the plots up to the end of the pair side by side. */
void page_pair(struct page *page);
void page_pair_end(struct page *page);

/* `columns` are the headings, with '|' between them. Each row begins with page_row(). */
void page_table(struct page *page, const char *columns);
void page_row(struct page *page);
void page_cell(struct page *page, const char *format, ...) PRINTF_LIKE(2);
void page_table_end(struct page *page);

/* A cell with a positive number, or else a dash for one that is unknown. */
void page_number(struct page *page, double value, int decimals);

#endif
