/* Excel workbooks, built here from their XML parts. */
#include "tests/support/tables.h"
#include "tests/support/tasks.h"
#include "tests/support/workbook.h"

#include <string.h>

#define ROW(cells) "<row>" cells "</row>"
#define WORD(text) "<c t='inlineStr'><is><t>" text "</t></is></c>"
#define NUMBER(value) "<c><v>" value "</v></c>"
#define STYLED(style, value) "<c s='" style "'><v>" value "</v></c>"
#define SHEET(rows) "<worksheet><sheetData>" rows "</sheetData></worksheet>"
#define UNDER_X(cells) SHEET(ROW(WORD("x")) ROW(cells))

static const char styles[] =
    "<styleSheet><numFmts>"
    "<numFmt numFmtId='164' formatCode='[$-409]dd/mm/yyyy\\ hh:mm'/>"
    "<numFmt numFmtId='165' formatCode='[Red]0.0\" days\"\\h'/>"
    "<numFmt numFmtId='166' formatCode='[h]:mm'/></numFmts>"
    "<cellStyleXfs><xf numFmtId='14'/></cellStyleXfs><cellXfs>"
    "<xf numFmtId='0'/><xf numFmtId='14'/><xf numFmtId='164'/><xf numFmtId='165'/>"
    "<xf numFmtId='166'/><xf numFmtId='20'/></cellXfs></styleSheet>";

static const char strings[] =
    "<sst><si><t>x</t></si><si><r><t>R&amp;</t></r><r><t xml:space='preserve'>D </t></r>"
    "<rPh><t>aid</t></rPh></si><si><t>a_x000A_b_x005F_x0041_</t></si></sst>";

typedef struct book_case {
    const char *sheet, *expected, *fields, *second, *main;
} book_case;

static api_text pack(const book_case *book) {
    api_bytes parts[WORKBOOK_PARTS] = {task_bytes(book->sheet), task_bytes(strings),
                                       task_bytes(styles), task_bytes(book->main),
                                       task_bytes(book->second)};
    api_text file = {0};
    workbook_pack(parts, true, &file);
    return file;
}

static void expect_books(const book_case *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        api_text file = pack(&cases[i]);
        tables_expect(&(api_submission){.table = {file.data, file.size}},
                      cases[i].fields ? cases[i].fields : "", cases[i].expected);
        api_text_release(&file);
    }
}

#define ONE_SHEET(settings) "<workbook>" settings "<sheet name='One' r:id='a'/></workbook>"

static void reads_every_kind_of_cell(void **state) {
    (void)state;
    static const char *const cells[][2] = {
        {UNDER_X(NUMBER("4.4000000000000004")), "x;4.4"},
        {UNDER_X(NUMBER("0.30000000000000004")), "x;0.30000000000000004"},
        {UNDER_X("<c t='s'><v>1</v></c>"), "x;R&D"},
        {UNDER_X("<c t='s'><v>2</v></c>"), "x;a\nb_x0041_"},
        {UNDER_X("<c t='b'><v>1</v></c>"), "x;true"},
        {UNDER_X("<c t='e'><f>1/0</f><v>#DIV/0!</v></c>"), "x;#DIV/0!"},
        {UNDER_X("<c><f>1+1</f><v/></c>"), "x !uncomputed_formulas"},
        {UNDER_X("<x:c><x:f>1+1</x:f><x:v>2</x:v></x:c>"), "x;2"},
        {UNDER_X(STYLED("1", "45296")), "x;2024-01-05"},
        {UNDER_X(STYLED("1", "59")), "x;1900-02-28"},
        {UNDER_X(STYLED("1", "61")), "x;1900-03-01"},
        {UNDER_X(STYLED("2", "45296.479166666664")), "x;2024-01-05T11:30:00Z"},
        {UNDER_X(STYLED("3", "45296")), "x;45296"},
        {UNDER_X(STYLED("4", "1.5")), "x;36:00:00"},
        {UNDER_X(STYLED("5", "0.75")), "x;18:00:00"},
    };
    for (size_t i = 0; i < COUNT_OF(cells); i++) {
        expect_books(&(book_case){cells[i][0], cells[i][1], .main = ONE_SHEET("")}, 1);
    }
    expect_books(&(book_case){UNDER_X(STYLED("1", "43834")), "x;2024-01-05",
                              .main = ONE_SHEET("<workbookPr date1904='1'/>")},
                 1);
}

static const char titled[] =
    SHEET("<row r='2'><c r='B2' t='s'><v>1</v></c></row>"
          "<row r='5'><c r='B5' t='s'><v>0</v></c>" WORD("y")
              WORD("z") "<c r='XFD5' s='1'/></row>"
                        "<row r='6'><c r='B6'><v>1</v></c><c r='D6'><v>3</v></c></row>");

static void finds_the_sheet_and_the_table(void **state) {
    (void)state;
    static const char *const second = UNDER_X(NUMBER("2"));
    const book_case cases[] = {
        {titled, "x|y|z;1||3 !sheet_guessed !title_skipped"},
        {titled, "x|y|z;1||3", "'csv': {'sheet': 1, 'header_line': 5}"},
        {titled, "x;2", "'csv': {'sheet': 'two'}", second},
        {titled, "x;2", "'csv': {'sheet': 2}", second},
        {NULL, "x;2 !sheet_guessed", NULL, second},
        {titled, "x;2 !sheet_guessed", NULL, second,
         "<workbook><sheet name='a' state='hidden' r:id='a'/><sheet name='b' "
         "r:id='b'/></workbook>"},
        {titled, "!unknown_sheet: csv.sheet is not a sheet of the workbook. Did you mean \"Two\"?",
         "'csv': {'sheet': 'Tow'}"},
        {titled, "!empty_table", "'csv': {'sheet': 2}"},
    };
    expect_books(cases, COUNT_OF(cases));
}

static void refuses_what_is_damaged(void **state) {
    (void)state;
    static const book_case cases[] = {
        {"<worksheet><row>", "!invalid_table"},
        {"<!DOCTYPE a [<!ENTITY b 'c'>]>" UNDER_X(WORD("&b;")), "!invalid_table"},
        {UNDER_X("<c t='s'><v>3</v></c>"), "!invalid_table"},
        {UNDER_X("<c r='B2'><v>1</v></c><c r='A2'><v>1</v></c>"), "!invalid_table"},
        {UNDER_X("<c r='ZZZZZZZZZZZZZZZZ2'><v>1</v></c>"), "!invalid_table"},
        {UNDER_X("<c r='XFD2'><v>1</v></c>"), "!model_too_large"},
    };
    expect_books(cases, COUNT_OF(cases));
    api_text file = pack(&(book_case){titled});
    tables_expect(&(api_submission){.table = {file.data, file.size - 30}}, "", "!invalid_table");
    api_text_release(&file);
}

static void stops_unpacking_a_bomb(void **state) {
    (void)state;
    static const char *const pieces[][2] = {
        {"<a/>                            ", "!model_too_large"}, {"<a>", "!invalid_table"}};
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        api_text xml = {0};
        api_text_add(&xml, "<worksheet>");
        while (xml.size < (i == 0 ? 17 << 20 : 1 << 20)) {
            api_text_add(&xml, pieces[i][0]);
        }
        expect_books(&(book_case){xml.data, pieces[i][1]}, 1);
        api_text_release(&xml);
    }
}

static void survives_each_failed_allocation(void **state) {
    (void)state;
    api_text file = pack(&(book_case){titled});
    size_t refusals = 0;
    for (size_t fail_at = 1; fail_at < 100; fail_at++) {
        api_text shown =
            tables_show(&(api_submission){.table = {file.data, file.size}}, "", fail_at);
        refusals += *shown.data == '!';
        task_expect_text(shown.data, *shown.data == '!' ? "!out_of_memory" : "x|y|z;1||3");
        api_text_release(&shown);
    }
    assert_in_range(refusals, 10, 90);
    api_text_release(&file);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_every_kind_of_cell),
        cmocka_unit_test(finds_the_sheet_and_the_table),
        cmocka_unit_test(refuses_what_is_damaged),
        cmocka_unit_test(stops_unpacking_a_bomb),
        cmocka_unit_test(survives_each_failed_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
