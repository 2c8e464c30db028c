"""The toolkit for your own data. Nothing else in hra imports it, but for three doors in `hra/__init__.py`.

- `readers`: the files of beats that devices export, cohort sheets and corrections.
- `waveforms`: from a raw ECG and pressure to beats.
- `cohorts`: real cohorts, from a sheet or from a download.
- `explorer`: seeing and correcting beats in JupyterLab.
- `commands`: the `hra` command, and the pages that it writes.
"""
