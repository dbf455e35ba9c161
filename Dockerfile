FROM python:3.11-slim-bookworm

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 FAIFA_ENV=production FAIFA_HOME=/var/lib/faifa

# The pinned packages come first, so that a change of code does not fetch them again.
COPY requirements.txt /src/
RUN pip install -r /src/requirements.txt
COPY . /src
RUN pip install --no-deps /src \
    && useradd --system --uid 10001 --home-dir /var/lib/faifa faifa \
    && install -d -o faifa -g faifa -m 700 /var/lib/faifa /var/backups/faifa

USER faifa
WORKDIR /var/lib/faifa
VOLUME /var/lib/faifa
EXPOSE 8000
CMD ["gunicorn", "faifa.wsgi", "--bind", "0.0.0.0:8000", "--workers", "2", "--threads", "4"]
