@echo off
rem Installs Siltwatch into .venv, and runs the demo. Options are passed on, as in: demo --port 8080
setlocal
set "python=py -3"
%python% -c "" >nul 2>nul || set "python=python"
%python% -c "" >nul 2>nul || goto no_python
%python% "%~dp0tools\demo.py" %*
exit /b %errorlevel%

:no_python
echo Siltwatch needs Python 3.11 or later: install the 64-bit version from python.org. 1>&2
exit /b 1
