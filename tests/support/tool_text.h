/* Pieces of tool files, and a tool read from them. */
#ifndef TESTS_SUPPORT_TOOL_TEXT_H
#define TESTS_SUPPORT_TOOL_TEXT_H

#include "config/tool/tool.h"

#define BASIC "[tool]\nnumber = 7\nteeth = 2\ndiameter_mm = 10\n"
#define SHAPE BASIC "material = carbide\nlength_mm = 100\nflute_length_mm = 20\n"
#define CLAMPED SHAPE "overhang_mm = 70\nspindle = rigid\n"
#define HOLDER "[holder 1]\nlength_mm = 50\nouter_mm = 30\nbore_mm = 10\n"
#define MODE "frequency_hz = 900\ndamping_ratio = 0.02\n"
#define TAP "frequency_hz,real_m_per_n,imag_m_per_n\n"

/* Reads the text as tool.ini in the scratch folder. A refusal fails the test. */
struct tool *tool_from_text(const char *text);

#endif
