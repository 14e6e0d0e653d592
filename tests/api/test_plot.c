/* Every picture is read back by Expat, and its marks are held against the data. */
#include "api/plot/axis.h"
#include "api/plot/cloud.h"
#include "api/plot/plot.h"
#include "tests/support/tasks.h"

#include <expat.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_ELEMENTS 5000
#define WIDTH PLOT_USUAL_WIDTH

typedef struct element {
    char role[16], fill[8];
    double x, y; /* of a mark */
} element;

/* The picture that was read last. */
static struct {
    element elements[MOST_ELEMENTS];
    size_t count;
    double height;
    api_text text; /* each text element's content, followed by a bar */
    api_text land; /* a map's path */
} picture;

static const char *attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2) {
        if (strcmp(*attributes, name) == 0) {
            return attributes[1];
        }
    }
    return "";
}

static void on_start(void *context, const char *name, const char **attributes) {
    (void)context;
    for (const char **each = attributes; *each; each += 2) {
        assert_null(strstr(each[1], "nan"));
        assert_null(strstr(each[1], "inf"));
    }
    if (strcmp(name, "svg") == 0) {
        picture.height = strtod(attribute(attributes, "height"), NULL);
    }
    assert_true(picture.count < MOST_ELEMENTS);
    element *e = &picture.elements[picture.count++];
    *e = (element){0};
    strncat(e->role, attribute(attributes, "class"), sizeof e->role - 1);
    strncat(e->fill, attribute(attributes, "fill"), sizeof e->fill - 1);
    if (strcmp(e->role, "land") == 0) {
        api_text_add(&picture.land, attribute(attributes, "d"));
    }
    const char *place = strstr(attribute(attributes, "transform"), "translate(");
    if (place) {
        char *end = NULL;
        e->x = strtod(place + strlen("translate("), &end);
        e->y = strtod(end, NULL);
        assert_true(e->x > 0 && e->x < WIDTH && e->y > 0 && e->y < picture.height);
    }
}

static void on_end(void *context, const char *name) {
    (void)context;
    api_text_add(&picture.text, strcmp(name, "text") == 0 ? "|" : "");
}

static void on_text(void *context, const char *text, int size) {
    (void)context;
    api_text_append(&picture.text, text, *text == '\n' ? 0 : (size_t)size);
}

/* Fails unless it is well-formed, with all marks inside. Releases the text. */
static void read_picture(api_text *svg) {
    picture.count = 0;
    api_text_release(&picture.text);
    api_text_release(&picture.land);
    XML_Parser parser = XML_ParserCreate(NULL);
    XML_SetElementHandler(parser, on_start, on_end);
    XML_SetCharacterDataHandler(parser, on_text);
    assert_int_equal(XML_Parse(parser, svg->data, (int)svg->size, true), XML_STATUS_OK);
    XML_ParserFree(parser);
    api_text_release(svg);
}

static size_t count_of(const char *role) {
    size_t count = 0;
    for (size_t i = 0; i < picture.count; i++) {
        count += strcmp(picture.elements[i].role, role) == 0;
    }
    return count;
}

static element nth(const char *role, size_t n) {
    for (size_t i = 0; i < picture.count; i++) {
        if (strcmp(picture.elements[i].role, role) == 0 && n-- == 0) {
            return picture.elements[i];
        }
    }
    fail_msg("too few of %s", role);
    return (element){0};
}

static double apart(size_t a, size_t b) {
    return hypot(nth("row", a).x - nth("row", b).x, nth("row", a).y - nth("row", b).y);
}

static void expect_words(const char *words) {
    task_expect_text(picture.text.data, words);
}

/* Solves a problem with these members, and leaves the picture of its solution. */
static void draw(const char *members, const char *table) {
    api_text request = {0};
    api_text_printf(&request, "{'problem':{%s},'solver':{'starts':8}}", members);
    solved_task solved = task_solve(request.data, table);
    api_limits limits = api_default_limits();
    api_text svg = {0};
    api_error error;
    assert_true(plot_convergence(solved.record.solution, WIDTH, &svg, &error));
    read_picture(&svg);
    assert_int_equal(count_of("objective"), 1);
    assert_true(plot_starts(solved.record.solution, WIDTH, &svg, &error));
    read_picture(&svg);
    assert_int_equal(count_of("start"), cJSON_GetArraySize(task_at(solved.solution, "runs")));
    assert_true(plot_solution(&solved.record, &limits, WIDTH, &svg, &error));
    read_picture(&svg);
    task_release(&solved);
    api_text_release(&request);
}

static void rows_have_their_centres_colour(void **state) {
    (void)state;
    draw("'type':'clustering','k':2,'cap':9,'missing':'drop','hub':{'radius':50,'penalty':1}",
         "x,y\n0,0\n0,1\n1,0\n10,10\n10,11\n11,10\n5,\n30,0");
    assert_int_equal(count_of("row"), 6);
    assert_int_equal(count_of("outlier"), 1);
    assert_int_equal(count_of("center"), 2);
    assert_int_equal(count_of("hub"), 1);
    assert_string_not_equal(nth("center", 0).fill, nth("center", 1).fill);
    for (size_t i = 0; i < 6; i++) {
        element row = nth("row", i);
        bool second = fabs(row.x - nth("center", 1).x) < fabs(row.x - nth("center", 0).x);
        assert_string_equal(row.fill, nth("center", second).fill);
    }
}

/* By the even-odd rule. The path is in half pixels: "Mx yl", and then steps. */
static bool is_on_land(element mark) {
    bool inside = false;
    for (char *at = picture.land.data; at && *at == 'M';) {
        double first_x = strtod(at + 1, &at) / 2;
        double first_y = strtod(at, &at) / 2;
        double x = first_x, y = first_y;
        at++;
        for (bool closed = false; !closed;) {
            closed = *at == 'M' || !*at;
            double to_x = closed ? first_x : x + strtod(at, &at) / 2;
            double to_y = closed ? first_y : y + strtod(at, &at) / 2;
            inside ^= (y > mark.y) != (to_y > mark.y) &&
                      mark.x < x + (mark.y - y) / (to_y - y) * (to_x - x);
            x = to_x;
            y = to_y;
        }
    }
    return inside;
}

static void maps_put_land_and_sea_in_their_places(void **state) {
    (void)state;
    static const char *const tables[] = {
        /* Each has a row on land, and then one at sea. */
        "a,b\n41.9,12.5\n40,12",     /* Rome, and the Tyrrhenian Sea */
        "a,b\n50.85,4.35\n51.4,2.6", /* Brussels, and the North Sea */
        "a,b\n67,-178\n61,179",      /* either side of the antimeridian */
        "a,b\n42,60\n42,50.5",       /* the Caspian Sea is a hole in the land */
        "a,b\n-88,100\n-55,0",       /* Antarctica goes around the pole */
        "a,b\n40,-100\n-30,80",      /* half of the world */
    };
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        draw("'type':'facility_location','k':1,'coordinates':['a','b'],'distance':'haversine_km'",
             tables[i]);
        assert_true(is_on_land(nth("row", 0)));
        assert_false(is_on_land(nth("row", 1)));
        assert_in_range(picture.land.size, 100, 200000);
        task_expect_text(picture.text.data, "Natural Earth|");
    }
    draw("'type':'clustering','k':1", "lat,lon\n41.9,12.5\n41.91,12.51");
    assert_int_equal(count_of("land"), 0);
}

static void maps_have_north_up_and_a_true_aspect(void **state) {
    (void)state;
    static const char *const problems[][2] = {
        {"'coordinates':['a','b'],'distance':'haversine_km'", "a,b\n59,10\n61,10\n59,14"},
        {"'coordinates':['a','b'],'distance':'haversine_km'", "a,b\n59,178\n61,178\n59,-178"},
        {"'coordinates':['Lat','Lon']", "Lat,Lon\n59,10\n61,10\n59,14"},
        {"'coordinates':['lng','lat']", "lat,lng\n59,10\n61,10\n59,14"},
    };
    for (size_t i = 0; i < COUNT_OF(problems); i++) {
        char members[128];
        snprintf(members, sizeof members, "'type':'facility_location','k':1,%s", problems[i][0]);
        draw(members, problems[i][1]);
        /* At 60 degrees, four of longitude are as long as two of latitude. */
        double north = nth("row", 0).y - nth("row", 1).y;
        double east = nth("row", 2).x - nth("row", 0).x;
        assert_true(north > 100 && fabs(north - east) < 0.5);
    }
}

static void a_plane_in_space_keeps_its_distances(void **state) {
    (void)state;
    draw("'type':'clustering','k':1", "a,b,c,d\n0,0,0,7\n2,2,1,7\n8,-8,0,7");
    assert_true(fabs(apart(0, 2) / apart(0, 1) - sqrt(128) / 3) < 0.02);
    assert_true(fabs(apart(1, 2) / apart(0, 1) - sqrt(137) / 3) < 0.02);
    expect_words("4 coordinates are projected");
}

static void degenerate_data_are_drawn(void **state) {
    (void)state;
    static const struct {
        const char *table;
        size_t rows;
    } tables[] = {
        {"x\n5", 1},
        {"x,y\n0,0\n0,0", 2},
        {"x,y,z\n1,1,1\n1,1,1", 2},
        {"x,y,z\n1,1,1\n2,2,2\n3,3,3", 3},
        {"x,y\n1e50,1e-50\n-1e50,2e-50", 2},
        {"x,y\n1e15,1\n1000000000000001,1", 2},
        {"lat,lon\n90,0\n90,0", 2},
    };
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        draw("'type':'clustering','k':1", tables[i].table);
        assert_int_equal(count_of("row"), tables[i].rows);
        assert_true(count_of("x") >= 1 && count_of("y") >= 2);
    }
}

static void fits_show_their_outliers(void **state) {
    (void)state;
    const char *table = "x,z,y\n0,1,0\n1,0,2\n2,1,4\n3,0,6\n4,0,8\n5,1,10\n6,0,12\n3,1,9";
    draw("'type':'robust_regression','target':'y','features':['x'],'cap':1", table);
    assert_int_equal(count_of("row"), 7);
    assert_int_equal(count_of("fit"), 1);
    assert_true(nth("outlier", 0).x == nth("row", 3).x && nth("outlier", 0).y < nth("row", 4).y);

    draw("'type':'robust_regression','target':'y','cap':1", table);
    expect_words("actual y|");
    expect_words("predicted y|");
    assert_true(fabs(nth("outlier", 0).y - nth("row", 3).y) < 0.2);

    draw("'type':'robust_regression','target':'y','features':['x'],'models':2", table);
    assert_int_equal(count_of("fit"), 2);
    draw("'type':'piecewise_linear_regression','target':'y','features':['x'],'convex_pieces':2",
         table);
    assert_int_equal(count_of("row"), 8);
    assert_int_equal(count_of("fit"), 1);
}

static void classes_are_told_apart(void **state) {
    (void)state;
    static const char *const tables[] = {"a,b,c\n0,0,no\n1,0,no\n4,4,yes\n5,4,yes",
                                         "a,c\n0,no\n1,no\n4,yes\n5,yes"};
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        draw("'type':'robust_classification','target':'c','l2':0.01", tables[i]);
        assert_int_equal(count_of("boundary"), 1);
        assert_string_equal(nth("row", 0).fill, nth("row", 1).fill);
        assert_string_not_equal(nth("row", 1).fill, nth("row", 2).fill);
        assert_true(nth("row", 1).x < nth("row", 2).x);
        expect_words("no|yes|boundary|");
    }
}

static void formulas_show_their_variables(void **state) {
    (void)state;
    draw("'type':'smc','variables':{'a':{},'m':{'shape':[2,2],'lower':3,'upper':3}},"
         "'minimize':'min(abs(a-1),abs(a+1))+m[0,0]'",
         NULL);
    assert_int_equal(count_of("value"), 5);
    expect_words("a|m[0, 0]|m[0, 1]|m[1, 0]|m[1, 1]|");
    draw("'type':'smc','variables':{'v':{'shape':[40]}},"
         "'minimize':'sum(min((v[i]-i)**2,1e9) for i in range(40))'",
         NULL);
    assert_int_equal(count_of("value"), 40);
    assert_true(nth("value", 39).y < nth("value", 0).y);
}

/* Rows take turns between two centres, which a fixed stride would miss. */
static void large_tables_are_thinned_fairly(void **state) {
    (void)state;
    api_text table = {0};
    api_text_add(&table, "x\n100\n");
    for (int i = 0; i < 4 * CLOUD_MOST_ROWS; i++) {
        api_text_printf(&table, "%d.%02d\n", i % 2 * 10, i % 97);
    }
    draw("'type':'clustering','k':2,'cap':200", table.data);
    api_text_release(&table);
    assert_int_equal(count_of("row"), CLOUD_MOST_ROWS);
    assert_int_equal(count_of("outlier"), 1);
    expect_words("Showing 3001 of 12001 rows.");
    element first = nth("row", 0);
    size_t alike = 0;
    for (const element *e = picture.elements; e < picture.elements + picture.count; e++) {
        alike += strcmp(e->role, "row") == 0 && strcmp(e->fill, first.fill) == 0;
    }
    assert_in_range(alike, CLOUD_MOST_ROWS * 45 / 100, CLOUD_MOST_ROWS * 55 / 100);
}

static void names_stay_text(void **state) {
    (void)state;
    draw("'type':'clustering','k':1", "</text><b>&amp;]]>,a\x01z\xef\xbf\xbf\n1,2\n3,4");
    expect_words("</text><b>&amp;]]>|");
    expect_words("a\ufffdz\ufffd|");

    api_text svg = {0};
    api_text_add(&svg, "<svg>");
    svg_label(&svg, 0, 0, "", "\xff\xed\xa0\x80\xc3", INFINITY);
    svg_label(&svg, 0, 0, "", "\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9", 4.5 * SVG_LETTER);
    api_text_add(&svg, "</svg>");
    read_picture(&svg);
    expect_words("\ufffd|\u00e9\u00e9\u00e9\u2026|");
}

static void progress_may_lack_anything(void **state) {
    (void)state;
    const plot_moment moments[] = {{0, INFINITY, -INFINITY}, {0, 1e308, NAN}, {2, 5, -1e308}};
    for (size_t count = 0; count <= COUNT_OF(moments); count++) {
        api_text svg = {0};
        api_error error;
        assert_true(plot_progress(moments, count, WIDTH, &svg, &error));
        read_picture(&svg);
        assert_int_equal(count_of("blank"), count < 2);
        assert_int_equal(count_of("objective"), count >= 2);
        assert_int_equal(count_of("bound"), count == 3);
    }
    expect_words("best objective 5|lower bound -1e+308|");
}

static void failures_are_reported(void **state) {
    (void)state;
    solved_task unbounded =
        task_solve("{'problem':{'type':'smc','variables':{'x':{}},'minimize':'min(x,1)'}}", NULL);
    solved_task solved = task_solve("{'problem':{'type':'clustering','k':1}}", "a,b,c\n1,2,3");
    api_limits limits = api_default_limits();
    api_text svg = {0};
    api_error error;
    assert_false(plot_solution(&unbounded.record, &limits, WIDTH, &svg, &error));
    assert_string_equal(error.code, "no_solution");
    for (limits.memory = 1; !plot_solution(&solved.record, &limits, WIDTH, &svg, &error);) {
        assert_string_equal(error.code, "out_of_memory");
        limits.memory += 16 + limits.memory / 64;
    }
    read_picture(&svg);
    task_release(&unbounded);
    task_release(&solved);
}

static void ticks_are_round_and_distinct(void **state) {
    (void)state;
    static const struct {
        double low, high;
        bool log;
        const char *ticks;
    } cases[] = {
        {0, 100, false, "0 20 40 60 80 100 "},
        {-0.3, 0.1, false, "-0.3 -0.2 -0.1 0 0.1 "},
        {0, 0, false, "-1.0 -0.5 0 0.5 1.0 "},
        {1000.001, 1000.003, false, "1000.0010 1000.0015 1000.0020 1000.0025 1000.0030 "},
        {0, 2e9, false, "0 5e+08 1.0e+09 1.5e+09 2.0e+09 "},
        {0.01, 100, true, "0.01 0.1 1 10 100 "},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        plot_axis axis = {.may_be_log = cases[i].log};
        axis_ticks ticks;
        api_text all = {0};
        axis_include(&axis, cases[i].low);
        axis_include(&axis, cases[i].high);
        axis_settle(&axis);
        axis_find_ticks(&axis, 6, &ticks);
        for (size_t t = 0; t < ticks.count; t++) {
            api_text_printf(&all, "%s ", ticks.at[t].text);
        }
        assert_string_equal(all.data, cases[i].ticks);
        api_text_release(&all);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_have_their_centres_colour),
        cmocka_unit_test(maps_put_land_and_sea_in_their_places),
        cmocka_unit_test(maps_have_north_up_and_a_true_aspect),
        cmocka_unit_test(a_plane_in_space_keeps_its_distances),
        cmocka_unit_test(degenerate_data_are_drawn),
        cmocka_unit_test(fits_show_their_outliers),
        cmocka_unit_test(classes_are_told_apart),
        cmocka_unit_test(formulas_show_their_variables),
        cmocka_unit_test(large_tables_are_thinned_fairly),
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(progress_may_lack_anything),
        cmocka_unit_test(failures_are_reported),
        cmocka_unit_test(ticks_are_round_and_distinct),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
