"""The workbench: a local page over the API. It computes no physics, and files are its only state.

The model: a `study` is one problem file with its runs, which are frozen records, and its `named_designs`. `opening`
turns the name of any design into the design, with the version of the problem that it was made for.

The handlers of the page's requests, which `server` lists:
    start, catalogue        making a study, and listing what there is
    problems, unsaved       the problem as tables, and edits of it that are not saved yet
    runs, sweeps            searching
    designs, design_view    drawing
    decisions               summaries, comparisons and downloads
    earlier_routes          the requests that only the pages of earlier releases make
"""
