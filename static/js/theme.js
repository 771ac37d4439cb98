// Light or dark: the system's choice until the switch is used. Charts redraw on the document's "themechange" event.
{
  const KEY = "siltwatch-theme";
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (prefersDark.matches ? "dark" : "light");

  // A kiosk browser may forbid storage; the switch then holds for this page alone.
  const withStorage = (use) => {
    try {
      return use(localStorage);
    } catch {
      return null;
    }
  };

  const show = (theme) => {
    document.documentElement.dataset.theme = theme;
    document.dispatchEvent(new Event("themechange"));
  };
  const showPreferred = () => show(withStorage((storage) => storage.getItem(KEY)) ?? systemTheme());

  document.addEventListener("click", (event) => {
    if (!event.target.closest("#theme-switch")) return;
    const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    // Switching back to what the system has means following the system again.
    withStorage((storage) => (theme === systemTheme() ? storage.removeItem(KEY) : storage.setItem(KEY, theme)));
    show(theme);
  });
  prefersDark.addEventListener("change", showPreferred);
  addEventListener("storage", showPreferred);
  showPreferred();
}
