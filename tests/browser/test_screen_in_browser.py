import pandas as pd


def test_screen_compare_and_carry_on_to_search(app):
    app.choose("problem", "inventory")
    app.press("Screen & compare")
    app.sees("32 runs × 2 = 64 trials")
    app.type("replications", 1000)
    app.sees("32000 trials")
    app.press("Run")
    app.sees("of 32000")
    app.press("Stop")
    app.sees("Stopped after")

    app.type("replications", 1)
    app.sees("= 32 trials")
    app.press("Run")
    app.sees("Lenth's pseudo standard error")
    app.sees("holding_cost (+)")
    assert not app.overflows()
    table = app.root.locator(".wb-aliases .widget-html-content")
    assert table.evaluate("e => e.querySelector('table').offsetWidth <= e.parentNode.clientWidth")

    app.press("Compare")
    app.choose("random numbers", "antithetic")
    app.sees("Antithetic trials come in pairs")
    app.choose("random numbers", "common")
    app.type("replications", 3)
    app.sees("= 18 trials")
    app.press("Run")
    app.sees("cost depends on policy")
    app.press("differences")
    app.sees("paired t, Bonferroni")
    app.press("Files")
    assert len(pd.read_csv(app.download("Download trials"))) == 18

    app.press("Carry on to Search")
    app.button("Step").wait_for()
